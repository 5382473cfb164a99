"""From a target image to LED and LCD codes."""
