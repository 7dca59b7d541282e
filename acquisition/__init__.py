"""Instruments, their simulators, the recorder, the run store and readers of recordings."""
