"""Calibrates and drives dual-modulation HDR displays."""
