# ArduPlane's simulated plane, at 22 m/s. Measure your own aircraft before you fly it.
/**/guidance_node:
  ros__parameters:
    max_turn_rate: 0.2  # rad/s
    max_climb_rate: 3.0 # m/s, both ways. It flies level until you give it a floor and a ceiling
    turn_lag: 0.5       # s
    latency: 0.2        # s, with the age of the odometry; both rounded up from what was measured
    period: 0.1         # s
    margin: 10.0        # m
/**/mavlink_bridge_node:
  ros__parameters:
    turn_gain: 0.72     # it slips, and so turns less than its bank would give
/**/mavros_adapter_node:
  ros__parameters:
    turn_gain: 0.72
