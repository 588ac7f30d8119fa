"""Ruin and recreate, compiled."""
