"""The search, against brute force and known optima."""
