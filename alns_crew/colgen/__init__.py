"""Column generation and branch and price for any problem. docs/column-generation.md is the guide."""
