"""A plan as TODS 2.1, the operational companion of a GTFS feed. `package.tables` is the way in."""
