"""Methods for assets whose units are interchangeable, so that only the number busy matters.
They are exact without vessel stock, and a relaxation with it. Start at `stages.py`."""
