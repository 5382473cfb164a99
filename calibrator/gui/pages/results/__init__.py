"""Place 4: what the fit found."""
