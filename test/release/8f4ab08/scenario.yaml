version: 1
name: stored
aircraft:
  max_turn_rate: 1.5
  max_bank_angle: 0.5235987755982988
  turn_lag: 0.2
  latency: 0.1
  min_speed: 0.0
  max_acceleration: 2.5
  max_climb_rate: 2.0
  airspeed: 5.0
  start_speed: 1.0
  position: [-1.0, 0.5]
  heading: 0.1
  radius: 0.3
  height: 20.0
  climb_lag: 0.5
description: Heights, walls, a scanning sensor and a craft that can hover.
route:
- [30.0, 0.0]
- [45.0, 12.0]
time_limit: 90.0
seed: 3
sensor: {range: 25.0, field_of_view: 4.71238898038469, fails_at: 80.0, period: 0.1, height_step: 1.0, beams: 90, position_sigma: 0.03,
  dropout: 0.02, ghosts: 0.002}
guidance: {period: 0.1, margin: 1.0, floor: 5.0, ceiling: 60.0}
obstacles:
- position: [6.0, 6.0]
  radius: 0.5
- position: [38.0, 5.0]
  radius: 1.0
  height: 5.0
  half_height: 5.0
- position: [10.0, 20.0]
  radius: 4.0
  velocity: [-1.0, 1.0]
  height: 50.0
  half_height: 5.0
  climb_rate: 0.2
  manoeuvres:
  - {at: 2.0, turn_rate: 0.05235987755982989, climb_rate: 0.0}
  solid: false
walls:
- points:
  - [12.0, -6.0]
  - [12.0, 1.0]
polygons:
- vertices:
  - [20.0, 4.0]
  - [25.0, 4.0]
  - [25.0, 9.0]
  - [20.0, 9.0]
zones:
- centre: [20.0, -25.0]
  radius: 5.0
