"""Bundled examples, as PROBLEM/NAME.json."""
