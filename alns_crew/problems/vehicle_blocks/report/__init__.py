"""What planners see of a plan."""
