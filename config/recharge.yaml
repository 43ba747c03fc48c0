# yaml-language-server: $schema=scenario.schema.json
#
# Five small robots meet a mobile charger. Each can go only as far as its battery lasts: a ball
# round its start. The fleet travels as little as it can in all, and the charger, being heavy,
# counts double. The nearly flat battery of r4 decides the point. Lengths are in metres.
# The robots keep the default base, which is a TurtleBot 3 Burger.
version: 1
timeout: 300
graph: {shape: ring}  # in the order below

robots:
  charger:
    start: [-3, 0]
    cost: {type: distance, weight: 2}

  r1:
    start: [-2, 2.5]
    heading: -0.8
    workspace: {type: ball, center: [-2, 2.5], radius: 6}

  r2:
    start: [0.5, 3]
    heading: -1.57
    workspace: {type: ball, center: [0.5, 3], radius: 5}

  r3:
    start: [3, 2]
    heading: 3.14
    workspace: {type: ball, center: [3, 2], radius: 5.5}

  r4:
    start: [2.5, -1.5]
    heading: 2.5
    workspace: {type: ball, center: [2.5, -1.5], radius: 2.2}

  r5:
    start: [-1.5, -2.5]
    heading: 1
    workspace: {type: ball, center: [-1.5, -2.5], radius: 4.5}
