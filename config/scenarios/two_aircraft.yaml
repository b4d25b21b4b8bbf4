description: Two fixed-wings that both run this guidance meet head-on, and each turns right.
aircraft: {airspeed: 20, max_bank_angle: 35 deg, turn_lag: 0.4, latency: 0.1, radius: 15}
distance: 800
sensor: {range: 400}
guidance: {period: 0.1, margin: 5}
others:
  - {position: [800, 0], course: 180 deg}
