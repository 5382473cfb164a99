"""Place 6: previewing frames, showing them, and pushing a profile."""
