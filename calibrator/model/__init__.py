"""What a display is, and the light that it gives for any codes."""
