"""What every stage shares: errors, limits, spans, tables, and the values of the settings."""
