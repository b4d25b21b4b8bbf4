description: A multicopter on raw lidar scans crosses a wood, backs out of a walled yard, and passes people on foot.
aircraft: {airspeed: 4, min_speed: 0, max_acceleration: 2, max_turn_rate: 1.5, max_bank_angle: 30 deg, turn_lag: 0.2, latency: 0.1}
route: [[100, 0]]
time_limit: 90
sensor: {beams: 540, field_of_view: 270 deg, range: 14, period: 0.1, position_sigma: 0.03, dropout: 0.02, ghosts: 0.001}
guidance: {period: 0.05, margin: 0.8}
walls:
  - points: [[38, 7], [60, 7], [60, -5], [40, -5]]  # the yard, deeper than the lidar sees
polygons:
  - vertices: [[46, 7], [60, 7], [60, 15], [46, 15]]  # a barn
  - vertices: [[78, 9], [86, 11], [85, 16], [77, 14]]
obstacles:
  # trees
  - {position: [9, 0.4], radius: 0.4}
  - {position: [8, 7], radius: 0.3}
  - {position: [10, -7], radius: 0.5}
  - {position: [14, 4], radius: 0.25}
  - {position: [15, -12], radius: 0.4}
  - {position: [16, 11], radius: 0.5}
  - {position: [17, -4], radius: 0.35}
  - {position: [21, 1], radius: 0.5}
  - {position: [22, 8], radius: 0.3}
  - {position: [23, -9], radius: 0.45}
  - {position: [27, -3], radius: 0.2}
  - {position: [28, 12], radius: 0.4}
  - {position: [29, 5], radius: 0.4}
  - {position: [30, -13], radius: 0.3}
  # people
  - {position: [72, 6], radius: 0.3, patrol: [[72, -16]], speed: 1.2}
  - {position: [82, -12], radius: 0.3, patrol: [[82, 6]], speed: 1.4}
  - {position: [94, 4], radius: 0.3, patrol: [[86, -10]], speed: 1}
