"""An app whose migrations do what a later version may: create a table, move data, and drop a column."""
