"""What can be learnt about a series before any model is trained."""
