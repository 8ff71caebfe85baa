"""From choices, to one table of observations, to the findings that a study reports."""
