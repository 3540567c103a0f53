"""What an array holds."""
