"""The master problem, and the decisions that dives and branch and price take on it."""
