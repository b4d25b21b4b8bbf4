"""What the clouds add up to, in three dimensions. Many places are an array of shape (3, n), a row for each axis."""
