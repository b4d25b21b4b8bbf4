# A small fixed-wing. These figures describe an aircraft and are not tuning: replace them with your own.
/**:
  ros__parameters:
    cruise_speed: 20.0      # m/s through the air
    max_bank_angle: 35 deg  # no more than the autopilot will fly
    turn_lag: 0.4           # s for the turn rate to reach 63% of a step
    latency: 0.1            # s from the odometry's stamp to the first effect of a command
    period: 0.1
    margin: 5.0             # m: half the span, the error of navigation, and what you want to spare
    position_sigma: 2.0     # m, of a reported obstacle
    velocity_sigma: 0.5     # m/s
    default_radius: 10.0    # m, for a report that gives none
    # With these three it may climb or descend to stay clear of traffic. Without them it flies level.
    # max_climb_rate: 3.0   # m/s that it can hold, both up and down
    # floor: 40.0           # m in the odometry's frame, above all that stands in the area
    # ceiling: 250.0        # m, no higher than you may fly
