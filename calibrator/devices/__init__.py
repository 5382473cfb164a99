"""Meters, cameras and outputs."""
