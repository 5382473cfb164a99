"""Photometers, colorimeters and spectroradiometers."""
