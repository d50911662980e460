"""What a forecast says of the time ahead: paths, sums over time, chances and peaks."""
