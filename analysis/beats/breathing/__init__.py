"""Finding the breaths in the signal of a belt or the like."""
