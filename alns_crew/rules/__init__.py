"""A depot's duty rules as data, and their plain checker. docs/duty-rules.md is the guide."""
