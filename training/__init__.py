"""The generator and the trainer that made the built-in network's weights. See README.md here."""
