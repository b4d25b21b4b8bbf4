description: A multicopter crosses an orchard on a noisy sensor that gives no ids or velocities.
aircraft: {airspeed: 5, min_speed: 0, max_acceleration: 2, max_turn_rate: 1.5, max_bank_angle: 30 deg, turn_lag: 0.2, latency: 0.1}
distance: 120
wind: [0, -1]
sensor: {range: 30, period: 0.1, position_sigma: 0.1, dropout: 0.05, ids: false, velocities: false}
guidance: {period: 0.05, margin: 1}
obstacles:
  - {position: [22, 0.5], radius: 2}
  - {position: [26, 13], radius: 1.5}
  - {position: [33, -14], radius: 2.5}
  - {position: [43, -4], radius: 1.5}
  - {position: [48, 9], radius: 2}
  - {position: [58, -16], radius: 2}
  - {position: [64, 1], radius: 2.5}
  - {position: [72, 15], radius: 1.5}
  - {position: [79, -8], radius: 2}
  - {position: [88, 7], radius: 2}
  - {position: [92, -19], radius: 1.5}
  - {position: [103, -45], radius: 1, velocity: [0, 2]}  # another drone, along the orchard's edge
