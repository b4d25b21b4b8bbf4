"""What RViz shows, as plain figures, and the colours that it shares with the pictures. Imports no ROS."""
