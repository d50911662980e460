"""What a forecast is made of, how it responds to its drivers, and what to check."""
