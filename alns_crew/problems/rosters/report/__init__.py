"""What people read of a roster."""
