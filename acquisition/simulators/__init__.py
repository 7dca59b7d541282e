"""Instruments in software. Each speaks bytes, beneath the unchanged driver."""
