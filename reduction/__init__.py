"""Pure functions on SI arrays: from signals to points, coefficients and ship scale."""
