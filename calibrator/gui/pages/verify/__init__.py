"""Place 5: the profile against measurements that it never saw."""
