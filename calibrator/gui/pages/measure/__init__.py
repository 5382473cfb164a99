"""Place 3: planning a run, and taking its steps."""
