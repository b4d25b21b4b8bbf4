"""The way over, under and round what the clouds show, for a craft that can hover. A way is an (n, 3) array."""
