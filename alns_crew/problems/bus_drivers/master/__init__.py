"""The master problem, under the released rules on shifts or under a contract."""
