"""The cost of a week, and the search for weeks of low reduced cost."""
