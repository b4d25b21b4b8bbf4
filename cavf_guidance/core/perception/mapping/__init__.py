"""What the range scans add up to: the surfaces, the movers and the area that has been seen."""
