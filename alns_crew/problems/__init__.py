"""The built-in problems: what is valid, what it costs and what to show."""
