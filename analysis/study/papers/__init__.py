"""The analyses of the source papers. Each is a module here that ends in `PAPER = Paper(...)`."""
