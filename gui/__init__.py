"""Widgets, plots, the worker runner and report rendering. Private."""
