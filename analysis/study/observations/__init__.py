"""The one table of a study, and how recordings, scores and exclusions enter it."""
