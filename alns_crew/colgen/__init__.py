"""Set partitioning by column generation. Nothing here names a problem."""
