# yaml-language-server: $schema=scenario.schema.json
#
# The fleet of `office`, with lidars, among things that its map does not show. A pallet shuts the
# door of `host`, which must find another route, and a person walks up and down the corridor.
version: 1
map: maps/office.yaml
graph: {shape: ring}

props:
  - {type: box, lower: [4.3, 4.7], upper: [5.2, 5.3]}
  - {type: ball, center: [1.0, 4.3], radius: 0.2, to: [6.0, 3.6], speed: 0.7}

defaults:
  max_speed: 0.5
  base: {radius: 0.17, scan_topic: scan}

robots:
  desk: {start: [1.4, 6.9], heading: -0.8}
  lab: {start: [3.5, 2.2], heading: -1.57}
  tea: {start: [5.2, 0.6], heading: 0}
  host: {start: [6.2, 7.9], heading: 3.14}
  post:
    start: [11.65, 7.9]
    heading: -1.57
    workspace: {type: travel, at_most: 7}
