description: A fixed-wing stays well clear of a helicopter that turns toward it, by changing its height.
aircraft: {airspeed: 20, max_bank_angle: 35 deg, turn_lag: 0.4, latency: 0.2, height: 120, max_climb_rate: 2.5}
distance: 2400
# Like ADS-B: once a second, a second late, one in ten lost, and heights in steps of 25 ft.
sensor: {period: 1, delay: 1, dropout: 0.1, position_sigma: 5, velocity_sigma: 1, height_step: 7.62}
guidance: {period: 0.2, margin: 5, floor: 30, ceiling: 200}
obstacles:
  - position: [3600, 800]
    velocity: [-50, 0]
    height: 145
    radius: 609.6       # well clear: 2,000 ft across
    half_height: 76.2   # and 250 ft up and down
    solid: false
    manoeuvres:
      - {at: 40, turn_rate: 9 deg/s}
      - {at: 49, turn_rate: 0}
