"""Place 2: choosing and testing the devices."""
