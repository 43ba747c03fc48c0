# A split file of format version 1. Later releases must open this file: never edit it.
version: 1
method: admm
objective: total_cost
rate: 50.0
tolerance: 0.001
timeout: 120.0
quorum: 2
frame: map
fleet: '12e345678901'
robots:
  bee:
    start: [4.0, 0.0]
    cost:
    - {type: distance, weight: 1.5}
    workspace:
    - type: ball
      center: [4, 0]
      radius: 5
    max_speed: 0.22
    heading: 0.0
    base: {type: unicycle, radius: 0.11, max_turn_rate: 2.8, stamped: false, pose: odom,
      pose_type: odometry, pose_topic: odom, cmd_vel_topic: cmd_vel, goal_topic: goal_pose}
graph:
  edges:
  - [ant, bee]
  - [bee, cat, 2.5]
split:
  roster:
    ant: {radius: 0.25}
    bee: {radius: 0.11}
    cat: {radius: 0.11}
  scales: {length: 4.5, slope: 1.2, speed: 0.22}
