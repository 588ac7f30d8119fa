"""The files of rosters."""
