"""The pricing subproblem: the best blocks of one fleet."""
