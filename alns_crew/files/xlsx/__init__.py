"""Excel workbooks, read as rows of text."""
