"""Bundled examples, as PROBLEM/NAME.json, and templates, as PROBLEM/TABLE.csv and PROBLEM/template.xlsx."""
