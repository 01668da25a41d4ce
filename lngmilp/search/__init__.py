"""The default method: branch and bound over fleets, with bounds by Lagrangian relaxation.
Start at `strategy.py`. What both `pooled/` and `stock/` use lies here, beside them."""
