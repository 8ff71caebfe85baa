"""From beats to the corrected series of intervals."""
