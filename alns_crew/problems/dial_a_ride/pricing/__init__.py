"""The pricing subproblem: the routes of least reduced cost for one day and one type of vehicle."""
