"""What every computation returns."""
