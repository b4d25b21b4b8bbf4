/guidance_node:
  ros__parameters:
    blank_is_clear_topics:
    - ''
    body_radius: 0.6
    ceiling: 60.0
    continue_without_obstacles: false
    cruise_speed: 4.0
    default_radius: 0.5
    desired_course: auto
    feedforward_weights: exact
    fence: ''
    field_of_view: auto
    floor: 5.0
    gain: auto
    ground_height: 0.0
    heading_tolerance: 0.01
    height_band: .inf
    hover_if_able: false
    influence_radius: auto
    latency: 0.1
    law: guarded
    margin: 1.0
    marker_period: 0.2
    max_acceleration: 2.5
    max_bank_angle: 0.5
    max_climb_rate: 2.0
    max_turn_rate: 1.5
    min_speed: 0.0
    mission: ''
    obstacle_timeout: 3.0
    obstacle_topics:
    - obstacles
    odom_timeout: 0.5
    optional_obstacle_topics:
    - autopilot_obstacles
    optional_scan_topics:
    - scan
    - autopilot_scan
    origin:
    - ''
    period: 0.1
    pose_jump: 3.0
    position_sigma: 0.03
    scan_topics:
    - ''
    separation: auto
    sharpness: auto
    stamped_cmd_vel: true
    standstill_speed: 0.2
    switch_weight: 0.9
    turn_lag: 0.2
    twist_in_world_frame: false
    use_sim_time: false
    velocity_sigma: 0.0
/mavlink_bridge_node:
  ros__parameters:
    bank_limit: 0.7
    child_frame_id: base_link
    climb_limit: 3.0
    command_timeout: 0.5
    connection: udpout:127.0.0.1:9
    fallback_mode: RTL
    fence_period: 10.0
    frame_id: map
    integrator_rate: 0.5
    link_timeout: 3.0
    min_height: auto
    mission_period: 5.0
    own_icao: 0
    position_timeout: 0.5
    proximity_range: 10.0
    proximity_view: 0.79
    px4_turn_sign: auto
    stamped_cmd_vel: true
    stream_rate: 25.0
    take_over: false
    target_system: 0
    traffic_band: 76.2
    traffic_radius: 609.6
    traffic_timeout: 10.0
    turn_gain: 1.0
    use_sim_time: false
    wrong_way_time: 3.0
