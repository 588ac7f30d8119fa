"""Operators for bus driver scheduling."""
