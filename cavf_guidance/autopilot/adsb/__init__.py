"""ADS-B reports, from either link, as cylinders to keep out of. Begin at `traffic.Traffic`."""
