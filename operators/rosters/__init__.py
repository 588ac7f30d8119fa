"""Operators for rosters."""
