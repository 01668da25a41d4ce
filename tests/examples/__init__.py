"""Bundled and generated data."""
