"""From exposure brackets to luminance at LCD pixels."""
