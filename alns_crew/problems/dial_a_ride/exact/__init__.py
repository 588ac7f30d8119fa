"""The exact models (Braekers and Kovacs, sections 3 and 4)."""
