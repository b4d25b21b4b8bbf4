# ArduCopter's simulated quadcopter. Keep speed times turn rate below WPNAV_ACCEL.
/**/guidance_node:
  ros__parameters:
    cruise_speed: 5.0   # m/s
    max_turn_rate: 0.4  # rad/s
    turn_lag: 0.4       # s
    latency: 0.3        # s, with the age of the odometry; both rounded up from what was measured
    period: 0.1         # s
    margin: 5.0         # m
