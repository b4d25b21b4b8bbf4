/guidance_node:
  ros__parameters:
    continue_without_obstacles: false
    cruise_speed: 18.0
    default_radius: 0.5
    desired_course: 0.5
    feedforward_weights: exact
    fence: ''
    gain: auto
    heading_tolerance: 0.01
    height_band: .inf
    influence_radius: auto
    latency: 0.1
    law: guarded
    margin: 7.0
    marker_period: 0.2
    max_bank_angle: 0.6
    max_turn_rate: .inf
    mission: ''
    obstacle_timeout: 3.0
    obstacle_topics:
    - obstacles
    odom_timeout: 0.5
    optional_obstacle_topics:
    - autopilot_obstacles
    origin:
    - ''
    period: 0.1
    pose_jump: 3.0
    position_sigma: 0.0
    separation: auto
    sharpness: auto
    stamped_cmd_vel: true
    standstill_speed: 0.2
    switch_weight: 0.9
    turn_lag: 0.4
    twist_in_world_frame: false
    use_sim_time: false
    velocity_sigma: 0.0
/mavlink_bridge_node:
  ros__parameters:
    bank_limit: 0.7
    child_frame_id: base_link
    command_timeout: 0.5
    connection: udpout:127.0.0.1:9
    fallback_mode: RTL
    fence_period: 10.0
    frame_id: map
    integrator_rate: 0.5
    link_timeout: 3.0
    own_icao: 0
    position_timeout: 0.5
    px4_turn_sign: auto
    stamped_cmd_vel: true
    stream_rate: 25.0
    target_system: 0
    traffic_band: 150.0
    traffic_radius: 200.0
    traffic_timeout: 10.0
    turn_gain: 1.0
    use_sim_time: false
    wrong_way_time: 3.0
