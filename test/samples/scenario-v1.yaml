# Frozen: every later version must read this file as version 1 did.
format_version: 1
map: ../../maps/flat.yaml
seed: 3
profile:
  fov: 270
  range: 6
  radius: 0.22
  evader_radius: 0.25
  position_tolerance: 0.06
  yaw_tolerance: 4
  mast_radius: 0.05
  speed: 0.5
  acceleration: 0.5
  turn_rate: 90
  turn_acceleration: 120
robots:
  - {start: [7.7, 1.7, 90], role: clearer, cmd_vel: Twist}
  - {start: [8.5, 2.0, 180], role: clearer, cmd_vel: TwistStamped}
  - {start: [8.0, 0.7, -45], role: optimizer}
search:
  algorithm: best
  alpha: 0
  limit: 900
  detector: outside
anchors:
  - {id: "0C3A", position: [0.5, 0.5, 2.0]}
  - {id: "1151", position: [0.1, 0, 0.4], robot: robot3}
belief:
  update: subcell
  speed: 1.2
  tag_height: 1.1
  miss: 0.05
simulation:
  target: evading
  obstacles:
    - [1.0, 1.0, 0.2]
