"""Presets, as PROBLEM/NAME.yaml."""
