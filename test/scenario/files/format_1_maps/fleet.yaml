# The keys that came with maps. Later releases must open this folder's files: never edit them.
version: 1
map: floor.yaml
graph: auto
begin: on_request
quorum: 2
defaults:
  base: {radius: 0.15, braking: 0.5, delay: 0.4, pose_error: 0.02}
robots:
  ant:
    start: [0.8, 0.8]
    cost: {type: squared_distance}
    workspace: {type: polygon, vertices: [[0, 0], [2, 0], [2, 3], [6, 3], [6, 4], [0, 4]]}
    base: {pose_type: tf, base_frame: ant/base, rough: {noise: 0.01, lag: 0.1}}
  bee:
    start: [4.2, 0.8]
    cost: {type: squared_distance}
    workspace: [{type: keepout, map: mask.yaml}, {type: travel, at_most: 3.2}]
    base: {type: nav2, goal_action: go}
