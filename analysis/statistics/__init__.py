"""Models, contrasts, rank tests and correlations. Nothing here knows of hearts."""
