"""What to order and when: one optimum over a tree of stages and futures, and its money.

`purchases.py` is the MILP, `search.py` feeds it and holds the proof, and `study.py` is `invest`.
"""
