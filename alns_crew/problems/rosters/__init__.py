"""Rosters: give every duty of a week to a driver."""
