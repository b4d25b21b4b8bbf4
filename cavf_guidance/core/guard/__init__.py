"""The one guard, which makes any command safe and knows nothing of who gives it. Begin at `guard.Guard.check`."""
