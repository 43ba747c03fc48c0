# yaml-language-server: $schema=scenario.schema.json
#
# Five robots in five rooms drive as little as they can in all, round the walls of a Nav2 map. They
# would meet further west in the corridor, but the battery of `post` does not last that far.
version: 1
map: maps/office.yaml
graph: {shape: ring}

defaults:
  max_speed: 0.5
  base: {radius: 0.17}

robots:
  desk: {start: [1.4, 6.9], heading: -0.8}
  lab: {start: [3.5, 2.2], heading: -1.57}
  tea: {start: [5.2, 0.6], heading: 0}
  host: {start: [6.2, 7.9], heading: 3.14}
  post:
    start: [11.65, 7.9]
    heading: -1.57
    workspace: {type: travel, at_most: 7}
