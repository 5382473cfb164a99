"""Drivers that put codes on a display."""
