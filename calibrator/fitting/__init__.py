"""From measurements to the parts of a profile."""
