"""A study as the parts of a paper: methods, results, tables and references."""
