"""Which columns hold the series and the values, whatever the table's shape."""
