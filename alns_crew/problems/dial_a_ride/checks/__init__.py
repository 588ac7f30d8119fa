"""The parts of the checker. They are plain Python that shares no code with the search."""
