"""How good forecasts were, and whether a lead is more than luck."""
