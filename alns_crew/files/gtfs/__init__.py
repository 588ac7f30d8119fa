"""One day of a GTFS feed, for any problem. `reader.read_feed` is the way in."""
