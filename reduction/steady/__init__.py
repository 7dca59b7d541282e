"""Steady windows, their means with uncertainty, and the rests that give zeros."""

from reduction.steady.means import window_mean
from reduction.steady.rests import find_rests
from reduction.steady.results import Mean, Window
from reduction.steady.steadiness import unsteadiness
from reduction.steady.windows import find_windows

__all__ = ["Mean", "Window", "find_rests", "find_windows", "unsteadiness", "window_mean"]
