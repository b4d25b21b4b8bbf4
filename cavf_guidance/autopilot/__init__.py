"""A turn rate in, an autopilot's setpoint out, and its state back. No sockets and no ROS.

`helm` decides when to steer and `laws` how, both in ENU; the MAVLink bridge and the MAVROS adapter share them.
`dialogue` is the bridge's side of MAVLink, and NED goes no further than the modules that it uses.
"""
