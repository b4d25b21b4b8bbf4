# The parameters are those of the paper's third scenario, with its gain K(t). The layout is our own.
description: Obstacles of several sizes, at rest and moving, with the paper's parameters.
aircraft: {airspeed: 1, position: [-3.3, 0]}
distance: 22
guidance: {law: paper, period: 0.01, influence_radius: 3, sharpness: 1}
obstacles:
  - {position: [0.5, 0.3], radius: 0.7}
  - {position: [4.5, -1.8], radius: 1.0}
  - {position: [8.5, 1.8], radius: 0.5}
  - {position: [14.5, -0.2], radius: 0.8}
  - {position: [5.5, -4.3], radius: 0.3, velocity: [-0.632442, 0.640326]}  # 0.9 m/s towards 2.35 rad
  - {position: [6.5, 5.5], radius: 0.4, velocity: [0, -0.5]}
  - {position: [13, -6], radius: 0.5, velocity: [-0.1, 0.35]}
