"""Finding and timing the pulses of a pulse wave (PPG)."""
