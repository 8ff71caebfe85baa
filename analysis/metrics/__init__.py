"""From corrected intervals to tables of metrics."""
