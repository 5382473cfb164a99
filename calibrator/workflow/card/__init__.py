"""Photographing by hand: showing the patterns in turn, then sorting the card into steps."""
