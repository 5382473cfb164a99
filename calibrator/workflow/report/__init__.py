"""A verification as one HTML file. Only ``plots`` and ``page`` use matplotlib; the other modules hold the numbers."""
