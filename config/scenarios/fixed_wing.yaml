description: A fixed-wing in a crosswind meets pop-up obstacles and traffic.
aircraft: {airspeed: 20, max_bank_angle: 35 deg, turn_lag: 0.4, latency: 0.1}
distance: 880
wind: [1, 4]
sensor: {range: 300}
guidance: {period: 0.1, margin: 5}
obstacles:
  - {position: [200, 5], radius: 45}
  - {position: [420, 130], radius: 40}
  - {position: [410, -105], radius: 65, appears_at: 10}
  - {position: [590, -330], radius: 25, velocity: [0, 10.5]}  # crossing from the right
  - {position: [1380, 25], radius: 25, velocity: [-15, 0]}  # head-on
