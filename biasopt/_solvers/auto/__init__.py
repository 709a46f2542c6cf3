"""The default solver, and the methods that it combines.

`solver.py` chooses among the folders, which group the methods by the kind of variable: `levels`,
`reals` and `logits`. Those in `values` need nothing but values.
"""
