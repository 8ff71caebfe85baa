"""What kind each beat is, and whether the sinus node sets the rhythm."""
