# Every key of format version 1. Later releases must open this file: never edit it.
version: 1
method: primal_dual
objective: total_cost
rate: 20
tolerance: 5e-04
timeout: 60
alpha: 2
step: 0.05
quorum: majority
frame: site/map
fleet: night_shift
graph:
  edges: [[ant, bee], [bee, cat, 2.5], [cat, no]]
defaults:
  max_speed: 0.5
  base: {radius: 0.2, stamped: true}
robots:
  ant:
    start: [0, 0]
    cost:
      - {type: distance, weight: 2, to: [1, 1], free_radius: 0.5}
      - {type: manhattan, weight: 0.5, to: [0, 1]}
      - {type: squared_distance, weight: 0.1, to: [1, 0]}
    workspace:
      - {type: box, lower: [-5, -.inf], upper: [.inf, 5]}
      - &hall {type: ball, center: [0, 0], radius: 6}
    max_speed: 0.3
    heading: 1.5
    base:
      type: holonomic
      radius: 0.25
      max_turn_rate: 1.5
      stamped: false
      pose: world
      pose_type: pose_stamped
      pose_topic: /mocap/ant
      cmd_vel_topic: base/cmd_vel
      goal_topic: goal
  bee:
    start: [4, 0]
    cost:
      - {type: huber, weight: 1.5, to: [3, 0], delta: 0.5}
      - {type: linear, weight: 2, slope: [0.1, -0.2]}
    workspace:
      - {type: halfspace, normal: [1, 1], offset: 7}
      - {type: polytope, normals: [[-1, 0], [0, -1]], offsets: [2, 3]}
    base: {type: nav2}
  cat:
    start: [4, 3]
    cost:
      - {type: quadratic, weight: 0.2, matrix: [[2, 1], [1, 2]], slope: [1, 0]}
      - {type: max_affine, weight: 3, slopes: [[1, 0], [-1, 0.5]], offsets: [0, 1]}
    workspace:
      - {type: polygon, vertices: [[-3, -3], [6, -3], [6, 6], [-3, 6]]}
      - {type: ellipsoid, center: [1, 1], semi_axes: [7, 4], angle: 0.4}
  no:
    start: [0, 3]
    cost: []
    workspace: {<<: *hall, radius: 8}
