"""Outside ordering services on loopback, and the cases that each must pass."""
