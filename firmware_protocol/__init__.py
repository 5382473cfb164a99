"""Wire formats between the host and a display's controllers."""
