"""Plots and maps of the screen, for the pages that show results."""
