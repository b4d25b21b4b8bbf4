"""Routes and zones, and the course that they give the field."""
