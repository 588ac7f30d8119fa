"""Long-distance coach drivers, who swap at stops and service stations (Ammann, Kolisch and Schiffer)."""
