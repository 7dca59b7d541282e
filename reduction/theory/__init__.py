"""Prediction methods to set beside measurements, as pure functions of SI values."""
