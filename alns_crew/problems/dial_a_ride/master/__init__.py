"""The set-partitioning master, which recombines the routes that the walk has found."""
