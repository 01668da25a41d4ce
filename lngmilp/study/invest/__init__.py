"""What to order and when: one optimum over several stages of demand, and its money.
`purchases.py` is the MILP, `search.py` feeds it and holds the proof, and `study.py` is `invest`.
"""
