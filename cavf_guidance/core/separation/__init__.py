"""Separation from traffic by turn, speed and height together, and the look-out along a way. Begin at `planner`."""
