"""Finding the beats of an ECG, and the stretches in which they cannot be trusted."""
