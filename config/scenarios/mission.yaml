description: A fixed-wing flies a route inside a concave fence, past keep-out zones and traffic.
aircraft: {airspeed: 20, max_bank_angle: 35 deg, turn_lag: 0.4, latency: 0.1}
route: [[900, 0], [900, 700], [550, 700], [0, 250], [0, 0]]
wind: [3, -2]
sensor: {range: 300}
guidance: {period: 0.1, margin: 5}
zones:
  - vertices: [[-220, -220], [1150, -220], [1150, 920], [330, 920], [330, 480], [-220, 480]]
    keep_in: true
  - {centre: [380, 15], radius: 70}
  - vertices: [[840, 290], [960, 270], [980, 380], [860, 400]]
obstacles:
  - {position: [150, 330], radius: 20, patrol: [[150, -100]], speed: 8}
