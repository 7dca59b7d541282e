"""Wiring and presentation: Prefect flows, the command line, the report and the monitor."""
