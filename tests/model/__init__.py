"""The formulations as matrices."""
