"""The search where vessels carry stock, so that each must be followed on its own.

Read `paths` (one vessel), `dual` (the bound), `labelling` (plans and proofs), then `one_box`.
"""
