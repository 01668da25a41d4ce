"""Running a fleet without foresight. Read `dispatcher.py` first, then `planner.py`."""
