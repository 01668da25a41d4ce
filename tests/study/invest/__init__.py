"""Tests of investing over years."""
