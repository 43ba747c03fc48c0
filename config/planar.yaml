# yaml-language-server: $schema=scenario.schema.json
#
# Five robots of TurtleBot 3 Burger size (the default base) meet on the paper's graph, and drive as
# little as they can in all. Left free they would meet near the origin, but r3 must keep to the bay
# in the north-east, so the point moves to the bay's corner at (0.7, 0.5). Lengths are in metres.
version: 1
graph:
  edges: [[r1, r2], [r1, r5], [r2, r3], [r2, r5], [r3, r4], [r4, r5]]

defaults:
  max_speed: 0.22
  base: {type: unicycle, radius: 0.11, max_turn_rate: 2.8}
  workspace: {type: box, lower: [-2.2, -2], upper: [2.2, 2]}  # the arena

robots:
  r1:
    start: [-1.7, 0]
    heading: 1.57

  r2:
    start: [-0.6, 1.5]
    heading: 3.14

  r3:
    start: [1.6, 1.4]
    heading: 0
    workspace: {type: box, lower: [0.7, 0.5], upper: [2.2, 2]}  # the bay

  r4:
    start: [1.4, -1.2]
    heading: -2.4
    workspace: {type: ball, center: [1, -0.4], radius: 1.3}

  r5:
    start: [-0.8, -1.4]
    heading: 0.5
