# PX4's simulated quadcopter (SIH). Measure your own aircraft before you fly it.
/**/guidance_node:
  ros__parameters:
    cruise_speed: 5.0   # m/s
    max_turn_rate: 0.4  # rad/s
    turn_lag: 0.2       # s
    latency: 0.1        # s, with the age of the odometry; both rounded up from what was measured
    period: 0.1         # s
    margin: 5.0         # m
