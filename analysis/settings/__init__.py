"""What each setting means and may be, and the presets."""
