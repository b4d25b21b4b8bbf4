"""Ground-station files and geodesy."""
