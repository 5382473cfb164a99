"""The six places, one package each."""
