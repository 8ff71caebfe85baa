"""A person's edits, and the places that deserve their look."""
