"""What is said of each result, once, in the blocks of `document.py`. No medium is known here.
A new study adds a module whose `report` returns a `Report`; `compare.py` is a short example.
"""
