"""`Guidance.step`, what it takes and returns, and what its parts share. Needs numpy and scipy alone."""
