"""The software version, stamped on runs and results."""

__version__ = "0.1.0"
