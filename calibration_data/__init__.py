"""Display presets."""
