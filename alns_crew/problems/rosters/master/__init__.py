"""The master problem of rosters, and its relaxation to patterns of working days."""
