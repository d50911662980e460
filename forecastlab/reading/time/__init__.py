"""Finding each row's time, in one column or several."""
