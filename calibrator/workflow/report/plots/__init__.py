"""Drawing the report's numbers with matplotlib. Each function returns a figure of its own."""
