"""Shortest paths with resource constraints, for any contract. docs/proofs.md has the argument.

`network` holds a timetable's steps and gaps. `clauses` and `relaxation` turn a contract into resources,
`subproblem` measures a network by them, and `completion` and `labelling` are the two passes of pricing.
"""
