description: One obstacle at rest, with the paper's parameters.
aircraft: {airspeed: 1, position: [-4, 0.3]}
distance: 9
guidance: {law: paper, period: 0.01, influence_radius: 3, sharpness: 1}
obstacles:
  - {position: [0, 0], radius: 1}
