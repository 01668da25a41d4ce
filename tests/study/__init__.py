"""The studies, and how their solves are run."""
