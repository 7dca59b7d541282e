"""The simulated tank: tows with known true values, sensed by simulated instruments."""

from acquisition.tank.rehearsal import simulate_campaign
from acquisition.tank.towing import true_values

__all__ = ["simulate_campaign", "true_values"]
