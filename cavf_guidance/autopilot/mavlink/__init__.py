"""The bridge's side of MAVLink: bytes in and packets out. Begin at `link.Link`."""
