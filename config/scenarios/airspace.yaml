# The parameters are those of the paper's second scenario, with its gain K(t). The layout is our own.
description: Five other aircraft on straight courses, with the paper's parameters.
aircraft: {airspeed: 1, position: [-3.3, 0]}
distance: 22
guidance: {law: paper, period: 0.01, influence_radius: 3, sharpness: 1}
obstacles:
  - {position: [2.2, -2.2], radius: 0.3, velocity: [-0.632442, 0.640326]}  # 0.9 m/s towards 2.35 rad
  - {position: [4.5, 6.6], radius: 0.3, velocity: [0, -0.6]}
  - {position: [14.5, 0.9], radius: 0.3, velocity: [-0.5, 0]}
  - {position: [6.5, -7.2], radius: 0.3, velocity: [0.3, 0.45]}
  - {position: [21, 8.8], radius: 0.3, velocity: [-0.3, -0.4]}
