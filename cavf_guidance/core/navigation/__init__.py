"""The way: routes, the search round what stands, and the course that they give the field."""
