"""From reports and scans to tracks and a map."""
