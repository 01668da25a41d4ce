"""Questions that take many solves: sweeps, alternatives and uncertain futures."""
