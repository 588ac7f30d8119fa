"""Operators for dial-a-ride."""
