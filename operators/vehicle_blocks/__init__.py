"""Operators for vehicle blocks."""
