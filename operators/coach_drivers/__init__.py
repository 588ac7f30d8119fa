"""Operators for coach drivers."""
