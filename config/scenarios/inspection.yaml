description: A multicopter on a 3D lidar and a depth camera climbs round a plant, over a wall, under a conveyor and round a silo.
aircraft:
  {airspeed: 3, min_speed: 0, start_speed: 0, max_acceleration: 2, max_turn_rate: 1.5, max_bank_angle: 25 deg,
   turn_lag: 0.2, latency: 0.1, height: 3, max_climb_rate: 1.5, climb_lag: 0.3}
route: [[32, 0, 4], [32, 28, 6], [0, 28, 10], [0, 4, 14]]
yaws: [0, 90 deg, 180 deg, 0]  # on the last leg it flies to the side, with its camera on the plant
lidar: {position: [0, 0, 0.1], range: 30}
camera: {position: [0.1, 0, 0], pitch: 15 deg}  # it sees what lies below the lidar's view
guidance: {period: 0.1, margin: 1, floor: 1, ceiling: 18}
ground: {slope: [0.02, 0.01]}
boxes:
  - {centre: [14, -3, 2], size: [0.6, 30, 5]}  # the wall
  - {centre: [32, 14, 8], size: [30, 2.5, 6]}  # the conveyor's housing
  - {centre: [13, 15, 5], size: [8, 6, 12]}    # and the tower that it leaves
rods:
  - {start: [46, 14, 0], end: [46, 14, 5], radius: 0.3}    # its leg
  - {start: [16, 29, 0], end: [16, 29, 20], radius: 3}     # the silo
  - {start: [14, 17, 11], end: [16, 27, 17], radius: 0.3}  # the pipe that feeds it
