# Cautious enough for any of the four simulated vehicles. The files beside this one hold each one's own response.
/**/guidance_node:
  ros__parameters:
    cruise_speed: 5.0   # m/s, for a multicopter; a fixed-wing keeps its autopilot's cruise airspeed
    hover_if_able: true # only once the autopilot has said that it flies a multicopter
    max_turn_rate: 0.2  # rad/s: a bank of 24 degrees at 22 m/s
    max_climb_rate: 1.2 # m/s, both ways. It flies level until you give it a floor and a ceiling
    turn_lag: 0.7       # s
    latency: 0.4        # s
    period: 0.1         # s
    margin: 10.0        # m
