description: A multicopter finds the end of a narrow alley blocked, brakes, turns back and goes round.
aircraft: {airspeed: 5, min_speed: 0, max_acceleration: 2, max_turn_rate: 1.5, max_bank_angle: 30 deg, turn_lag: 0.2, latency: 0.1}
route: [[65, 0]]
time_limit: 90
sensor: {range: 15, period: 0.1, position_sigma: 0.05}
guidance: {period: 0.05, margin: 1}
obstacles:
  # the alley's sides
  - {position: [15, 5], radius: 1.5}
  - {position: [18, 5], radius: 1.5}
  - {position: [21, 5], radius: 1.5}
  - {position: [24, 5], radius: 1.5}
  - {position: [27, 5], radius: 1.5}
  - {position: [30, 5], radius: 1.5}
  - {position: [33, 5], radius: 1.5}
  - {position: [36, 5], radius: 1.5}
  - {position: [39, 5], radius: 1.5}
  - {position: [42, 5], radius: 1.5}
  - {position: [45, 5], radius: 1.5}
  - {position: [15, -5], radius: 1.5}
  - {position: [18, -5], radius: 1.5}
  - {position: [21, -5], radius: 1.5}
  - {position: [24, -5], radius: 1.5}
  - {position: [27, -5], radius: 1.5}
  - {position: [30, -5], radius: 1.5}
  - {position: [33, -5], radius: 1.5}
  - {position: [36, -5], radius: 1.5}
  - {position: [39, -5], radius: 1.5}
  - {position: [42, -5], radius: 1.5}
  - {position: [45, -5], radius: 1.5}
  # its end
  - {position: [45, -2.5], radius: 1.5}
  - {position: [45, 0], radius: 1.5}
  - {position: [45, 2.5], radius: 1.5}
