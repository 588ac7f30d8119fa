"""Set partitioning: the master problem whose columns cover each task exactly once."""
