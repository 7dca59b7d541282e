"""The simulated tank, whose true values are known."""
