# The part of a fleet that robot bee needs, written by distopt split.
# The robots must agree on everything but `robots`: edit the whole scenario, and split it again.
version: 1
method: survey
objective: total_cost
rate: 50.0
tolerance: 0.001
timeout: 120.0
quorum: 2
frame: map
fleet: 8d0c6cacd24b
open: false
begin: on_request
map: floor.yaml
robots:
  bee:
    start: [4.2, 0.8]
    cost:
    - {type: squared_distance}
    workspace:
    - {type: keepout, map: mask.yaml}
    - {type: travel, at_most: 3.2}
    max_speed: 0.22
    heading: 0.0
    base:
      type: nav2
      radius: 0.15
      max_turn_rate: 2.8
      braking: 0.5
      delay: 0.4
      pose_error: 0.02
      stamped: false
      pose: odom
      pose_type: odometry
      pose_topic: odom
      cmd_vel_topic: cmd_vel
      goal_topic: goal_pose
      goal_action: go
      base_frame: base_link
      rough: {noise: 0.0, heading_noise: 0.0, jumps: 0.0, drift: 0.0, delay: 0.0, lag: 0.0, dead_band: 0.0,
        turn_dead_band: 0.0}
graph: auto
split:
  roster:
    ant: {radius: 0.15}
    bee: {radius: 0.15}
  scales: {length: 1.7, slope: 5.5, speed: 0.2}
  maps:
    floor.yaml:
      resolution: 0.1
      origin: [0.0, 0.0]
      width: 60
      cells: eJxjYMABmEAAmwQjHODSOqqXBDCqd1TvqN5RvaN6B6feUTAKKAAAndcBXw==
    mask.yaml:
      resolution: 1.0
      origin: [0.0, 0.0]
      width: 6
      cells: eJxjYMAGmBgAABwAAw==
