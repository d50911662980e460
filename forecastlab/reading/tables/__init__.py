"""Finding the table and its header in a grid."""
