"""What differs between kinds of backlight in planning, fitting and reporting."""
