"""The pre-flight check: a minute at the bench, to find what would spoil a long run. Start with ``sequence``."""
