"""A week in three stages: vehicle blocks, duties and a roster. `planning.plan_week` is the way in."""
