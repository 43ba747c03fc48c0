# yaml-language-server: $schema=scenario.schema.json
#
# Five survey drones choose where to gather and exchange data. Coordinates are east, north and up,
# in metres. Each has its own altitude band; the bands share 45 m to 60 m.
# In three dimensions the fleet only agrees on the point: flying there is left to the autopilots.
version: 1
tolerance: 0.01
graph: {range: 190}  # the reach of the radios

defaults:
  max_speed: 12

robots:
  mapper:
    start: [0, 0, 90]
    workspace: {type: box, lower: [-.inf, -.inf, 45], upper: [.inf, .inf, 120]}

  inspector:
    start: [140, -40, 25]
    cost:  # climbing costs more than level flight
      - {type: distance}
      - {type: linear, slope: [0, 0, 0.8]}
    workspace: {type: box, lower: [-.inf, -.inf, 10], upper: [.inf, .inf, 60]}

  lifter:
    start: [210, 90, 35]
    cost: {type: distance, weight: 2.5}  # it carries the payload
    workspace: {type: box, lower: [-.inf, -.inf, 20], upper: [.inf, .inf, 70]}
    max_speed: 7

  scout:
    start: [90, 190, 60]
    workspace:
      - {type: box, lower: [-.inf, -.inf, 30], upper: [.inf, .inf, 100]}
      - {type: halfspace, normal: [1, 0, 0], offset: 170}  # west of the power line

  relay:
    start: [30, 90, 70]
    cost: {type: distance, free_radius: 40}  # it may drift this far from its post at no cost
    workspace:
      - {type: box, lower: [-.inf, -.inf, 40], upper: [.inf, .inf, 110]}
      - {type: ball, center: [0, 60, 0], radius: 160}  # within reach of the ground station
