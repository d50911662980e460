"""The calendar regression: seasons, holidays and drivers around a moving level."""
