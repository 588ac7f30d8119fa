"""Operators for duties with staff cars."""
