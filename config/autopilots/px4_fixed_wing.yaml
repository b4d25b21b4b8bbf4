/**/guidance_node:
  ros__parameters:
    max_turn_rate: 0.2
    turn_lag: 0.6
    latency: 0.3
    period: 0.1
    margin: 10.0
    cruise_speed: 5.0
