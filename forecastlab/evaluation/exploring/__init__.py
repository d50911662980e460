"""What a series says before any model is chosen: its drivers, and its unusual stretches."""
