# PX4's simulated plane (SIH), at 12 m/s. Measure your own aircraft before you fly it.
/**/guidance_node:
  ros__parameters:
    max_turn_rate: 0.3  # rad/s
    turn_lag: 0.7       # s
    latency: 0.2        # s, with the age of the odometry; both rounded up from what was measured
    period: 0.1         # s
    margin: 10.0        # m
