"""The validated description of a test, and the data types that the other layers share."""
