"""Who is in charge (`arbiter`), and the setpoints for each vehicle (`laws`), shared by the MAVLink bridge and the
MAVROS adapter. No sockets and no ROS; NED goes no further than this folder."""
