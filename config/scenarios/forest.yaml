# The parameters are those of the paper's first scenario. The layout is our own, with its least gap of 0.516 m.
description: Twelve trees, with the paper's parameters.
aircraft: {airspeed: 1, position: [0, 1.3]}
distance: 14
sensor: {range: 12}
guidance: {law: paper, period: 0.01, influence_radius: 2, sharpness: 1, gain: 25}
obstacles:
  - {position: [2.5, 1.5], radius: 0.3}
  - {position: [3.0, -0.6], radius: 0.3}
  - {position: [3.6, 3.0], radius: 0.3}
  - {position: [4.8, 0.5], radius: 0.3}
  - {position: [5.4, 2.4], radius: 0.3}
  - {position: [6.0, -1.0], radius: 0.3}
  - {position: [7.0, 0.6], radius: 0.3}
  - {position: [7.0, 1.716], radius: 0.3}
  - {position: [8.4, 3.0], radius: 0.3}
  - {position: [8.8, -0.4], radius: 0.3}
  - {position: [9.6, 1.4], radius: 0.3}
  - {position: [11.2, 0.3], radius: 0.3}
