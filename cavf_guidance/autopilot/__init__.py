"""Who is in charge (`arbiter`, `engagement`), the setpoints (`laws`) and what the pilot is told (`announcer`), shared
by the MAVLink bridge and the MAVROS adapter. No sockets and no ROS; NED goes no further than this folder."""
