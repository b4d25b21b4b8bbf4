version: 1
name: stored
aircraft:
  max_turn_rate: 0.4
  max_bank_angle: 0.6108652381980153
  turn_lag: 0.4
  latency: 0.1
  airspeed: 20.0
  position: [-5.0, 2.0]
  heading: 0.1
  radius: 2.0
description: Every kind of entry that a route can have.
route:
- [250.0, 0.0]
- [420.0, 60.0]
time_limit: 60.0
wind: [1.0, 2.0]
seed: 3
sensor:
  range: 300.0
  period: 0.5
  position_sigma: 0.5
  velocity_sigma: 0.2
  dropout: 0.1
  ids: false
  wind_error: [0.1, 0.0]
guidance: {period: 0.25, margin: 5.0}
obstacles:
- position: [130.0, 5.0]
  radius: 10.0
  influence_radius: 150.0
  sharpness: 40.0
- position: [300.0, -200.0]
  radius: 5.0
  velocity: [0.0, 3.0]
  turn_rate: 0.01
  appears_at: 1.0
- position: [100.0, 200.0]
  radius: 5.0
  patrol:
  - [200.0, 200.0]
  speed: 4.0
zones:
- centre: [200.0, -160.0]
  radius: 30.0
- vertices:
  - [-300.0, -400.0]
  - [800.0, -400.0]
  - [800.0, 400.0]
  - [-300.0, 400.0]
  keep_in: true
