"""The pricing subproblem."""
