# A multicopter that can brake and hover. These figures describe an aircraft and are not tuning: replace them with your own.
/**:
  ros__parameters:
    cruise_speed: 5.0       # m/s through the air
    min_speed: 0.0          # m/s: it hovers, and turns on the spot
    max_acceleration: 2.0   # m/s², the braking that it can always give
    max_turn_rate: 1.5      # rad/s
    max_bank_angle: 30 deg  # the tighter of the two limits holds
    turn_lag: 0.2           # s for the turn rate to reach 63% of a step
    latency: 0.1            # s from the odometry's stamp to the first effect of a command
    period: 0.05
    margin: 1.0             # m: the rotors' reach, the error of navigation, and what you want to spare
    position_sigma: 0.1     # m, of a reported obstacle
    velocity_sigma: 0.2     # m/s
    obstacle_timeout: 1.0   # s: 5 m of flight
