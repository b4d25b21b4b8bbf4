# PX4's simulated plane (SIH), at 12 m/s. Measure your own aircraft before you fly it.
/**/guidance_node:
  ros__parameters:
    max_turn_rate: 0.3  # rad/s
    max_climb_rate: 1.5 # m/s, both ways. It flies level until you give it a floor and a ceiling
    turn_lag: 0.7       # s
    latency: 0.2        # s, with the age of the odometry; both rounded up from what was measured
    period: 0.1         # s
    margin: 10.0        # m
