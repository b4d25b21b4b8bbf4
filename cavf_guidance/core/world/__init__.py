"""The one world: what tracks, the map, zones and the height limits say of a path or a place. Begin at `world.World`."""
