# yaml-language-server: $schema=scenario.schema.json
#
# Four robots form a circle at the best of three docks, and face its middle. `lab` is the cheapest,
# but the battery of `post` does not last that far.
version: 1
map: maps/office.yaml
places: {lab: [1.3, 3.7], hall: [7.2, 3.7], stores: [11.2, 3.7]}
formation: {shape: circle, spacing: 0.6, heading: 0.79}

defaults:
  max_speed: 0.5
  base: {radius: 0.17}
  face: point

robots:
  desk: {start: [1.4, 6.9], heading: -0.8}
  bench: {start: [0.8, 1.6], heading: 1.57, cost: {type: distance, weight: 3}}
  tea: {start: [5.2, 0.6]}
  post:
    start: [11.65, 7.9]
    heading: -1.57
    workspace: {type: travel, at_most: 9}
