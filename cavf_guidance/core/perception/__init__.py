"""From reports to tracks, and from tracks to where each obstacle may be."""
