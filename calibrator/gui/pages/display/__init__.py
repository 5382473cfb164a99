"""Place 1: describing the display, and checking its wiring."""
