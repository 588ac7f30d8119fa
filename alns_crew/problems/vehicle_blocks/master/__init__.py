"""The master problem, and its relaxation to a minimum-cost flow."""
