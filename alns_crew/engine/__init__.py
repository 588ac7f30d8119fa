"""The search loop and its parts. Nothing here names a problem."""
