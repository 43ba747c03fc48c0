# yaml-language-server: $schema=scenario.schema.json
#
# The numerical example of Zeng, Yi and Hong, in one dimension. Robot i pays nothing within 5 of i,
# and must stay in [i - 12, i - 2]. The workspaces share [-7, -1]; the optimum is x = -1, at cost 1.
# The paper gives no gain and no starts: here each robot starts in the middle of its workspace.
version: 1
method: primal_dual
alpha: 1
step: 0.15  # this graph is stable below 0.216

graph:
  adjacency:
    - [0, 1, 0, 0, 1]
    - [1, 0, 1, 0, 1]
    - [0, 1, 0, 1, 0]
    - [0, 0, 1, 0, 1]
    - [1, 1, 0, 1, 0]

robots:
  r1:
    start: [-6]
    cost: {type: distance, to: [1], free_radius: 5}
    workspace: {type: box, lower: [-11], upper: [-1]}
  r2:
    start: [-5]
    cost: {type: distance, to: [2], free_radius: 5}
    workspace: {type: box, lower: [-10], upper: [0]}
  r3:
    start: [-4]
    cost: {type: distance, to: [3], free_radius: 5}
    workspace: {type: box, lower: [-9], upper: [1]}
  r4:
    start: [-3]
    cost: {type: distance, to: [4], free_radius: 5}
    workspace: {type: box, lower: [-8], upper: [2]}
  r5:
    start: [-2]
    cost: {type: distance, to: [5], free_radius: 5}
    workspace: {type: box, lower: [-7], upper: [3]}
