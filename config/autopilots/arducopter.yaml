# ArduCopter's simulated quadcopter. Keep speed times turn rate below WPNAV_ACCEL.
/**/guidance_node:
  ros__parameters:
    cruise_speed: 5.0   # m/s
    min_speed: 0.0      # m/s: it hovers, and turns on the spot
    max_acceleration: 1.5  # m/s², well within the braking that was measured
    max_jerk: 5.0       # m/s³: PSC_JERK_XY
    max_vertical_acceleration: 1.0  # m/s²: WPNAV_ACCEL_Z
    velocity_error: 0.06  # m/s
    max_turn_rate: 0.8  # rad/s, when slow
    max_bank_angle: 0.2 # rad: 0.4 rad/s at 5 m/s
    max_climb_rate: 2.0 # m/s, both ways. It flies level until you give it a floor and a ceiling
    turn_lag: 0.4       # s
    latency: 0.3        # s, with the age of the odometry; both rounded up from what was measured
    period: 0.1         # s
    margin: 5.0         # m
