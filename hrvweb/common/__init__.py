"""What every app may use. It knows no model."""
