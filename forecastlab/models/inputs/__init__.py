"""What is known in advance: the calendar, holidays, events and drivers' future values."""
