description: One obstacle crossing at nine tenths of our speed, with the paper's parameters.
aircraft: {airspeed: 1, position: [-4, 0]}
distance: 9
guidance: {law: paper, period: 0.01, influence_radius: 3, sharpness: 1}
obstacles:
  - {position: [2.5, -2.3], radius: 1, velocity: [-0.632442, 0.640326]}  # 0.9 m/s towards 2.35 rad
