# PX4's simulated quadcopter (SIH). Measure your own aircraft before you fly it.
/**/guidance_node:
  ros__parameters:
    cruise_speed: 5.0   # m/s
    min_speed: 0.0      # m/s: it hovers, and turns on the spot
    max_acceleration: 1.5  # m/s², well within the braking that was measured
    max_jerk: 8.0       # m/s³
    max_vertical_acceleration: 3.0  # m/s²
    velocity_error: 0.15  # m/s, of the velocity that the bridge publishes; PX4's own is twice as far off
    max_turn_rate: 0.8  # rad/s, when slow
    max_bank_angle: 0.2 # rad: 0.4 rad/s at 5 m/s
    max_climb_rate: 1.2 # m/s, both ways. It flies level until you give it a floor and a ceiling
    turn_lag: 0.4       # s
    latency: 0.3        # s. It begins a turn sooner, but its estimate of the course lags: with less, it weaves
    period: 0.1         # s
    margin: 5.0         # m
