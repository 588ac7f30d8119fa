"""What a run shows of a solution: its tables and its part of the report."""
