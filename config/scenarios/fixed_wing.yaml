description: A fixed-wing in a crosswind meets pop-up obstacles and traffic.
aircraft: {airspeed: 20, max_bank_angle: 35 deg, turn_lag: 0.4, latency: 0.1}
distance: 880
wind: [1, 4]
sensor: {range: 300}
guidance: {period: 0.1, margin: 5}
obstacles:
  - {position: [230, 10], radius: 35}
  - {position: [430, 110], radius: 45}
  - {position: [690, -45], radius: 30, appears_at: 22}
  - {position: [470, -330], radius: 20, velocity: [0, 12]}
  - {position: [1350, 40], radius: 20, velocity: [-15, 0]}
