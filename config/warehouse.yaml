# yaml-language-server: $schema=scenario.schema.json
#
# Five warehouse robots meet to consolidate an order. Each is cleared for its own zone of a
# 16 m x 10 m hall, and a loaded robot pays more for each metre. Lengths are in metres.
# The aisle robot's zone ends at x = 9, which holds the meeting point back from the loaded tugger.
version: 1
timeout: 300

# Radio links between neighbouring zones.
graph:
  edges:
    - [picker_north, picker_south]
    - [picker_north, aisle]
    - [picker_south, aisle]
    - [aisle, tugger]
    - [aisle, packer]
    - [tugger, packer]

defaults:
  max_speed: 0.5
  base: {type: unicycle, radius: 0.2, max_turn_rate: 1.8}

robots:
  picker_north:
    start: [3, 8.5]
    heading: -0.5
    workspace: {type: box, lower: [0, 3], upper: [12, 10]}

  picker_south:
    start: [4, 1.5]
    workspace: {type: box, lower: [0, 0], upper: [12, 7]}

  aisle:
    start: [2, 5]
    cost: {type: manhattan, weight: 0.5}  # it follows the floor's grid lines
    workspace: {type: box, lower: [0, 2], upper: [9, 8]}
    base: {type: holonomic}

  tugger:
    start: [14, 3.5]
    heading: 3.14
    cost: {type: distance, weight: 3}  # it tows three carts
    workspace:  # the dock apron, narrowing into the main aisle
      type: polygon
      vertices: [[16, 0], [16, 10], [11, 10], [5, 7], [5, 3], [11, 0]]
    max_speed: 0.4
    base: {radius: 0.3}

  packer:
    start: [12, 8.5]
    heading: -2.5
    cost:  # the way there, and then on to the packing bench
      - {type: distance}
      - {type: distance, to: [15, 9], weight: 0.5}
    workspace:
      - {type: box, lower: [5, 0], upper: [16, 10]}
      - {type: halfspace, normal: [0, -1], offset: -2}  # y >= 2: clear of the forklift lane
