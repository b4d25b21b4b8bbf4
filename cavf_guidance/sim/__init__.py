"""Aircraft, obstacles and sensor; scenarios; a flight and its score."""
