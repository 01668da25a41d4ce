"""Questions that take many solves: sweeps, alternatives and uncertain futures.
Each hands its `runs.Run`s to a `runner.Runner`. Start at `compare.py`.
"""
