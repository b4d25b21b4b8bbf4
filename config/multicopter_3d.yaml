# A multicopter that flies over, under and round what a depth camera or a 3D lidar sees. Name that sensor with cloud:= or
# depth:=. These figures describe an aircraft and its site, and are not tuning: replace them with your own.
/**:
  ros__parameters:
    cruise_speed: 3.0       # m/s through the air; it flies slower where it could not stop within what it sees
    min_speed: 0.0          # m/s: it hovers, and turns on the spot
    max_acceleration: 2.0   # m/s², the braking that it can always give
    max_turn_rate: 1.5      # rad/s
    max_bank_angle: 25 deg  # the tighter of the two limits holds
    max_climb_rate: 1.5     # m/s, both ways
    floor: 0.0              # m, in the odometry's frame. The sensor keeps it off the ground; lower this for a valley
    ceiling: 30.0           # m
    use_heights: true       # routes, goals and missions are flown at their z
    turn_lag: 0.3           # s for the turn rate to reach 63% of a step
    latency: 0.1            # s from the odometry's stamp to the first effect of a command
    period: 0.1
    margin: 1.0             # m in every direction: the rotors' reach, the error of navigation, and what you want to spare
    body_radius: 0.6        # m, within which narrow returns are its own legs and rotors
    position_sigma: 0.05    # m, of a range
    obstacle_timeout: 1.0   # s
