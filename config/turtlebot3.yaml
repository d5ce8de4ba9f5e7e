# Two TurtleBot3 Burgers with an LDS-01. The values are from ROBOTIS's turtlebot3 (Jazzy) and
# hls_lfcd_lds_driver. Given a namespace, the bringup prefixes the frames with it, and publishes
# on the shared /tf. `searchcoord doctor --write` reads the names that your robots really use.
format_version: 1
map: ../maps/flat.yaml

profile:
  radius: 0.15          # Nav2's robot_radius of 0.1, and one pixel of its costmap
  mast_radius: 0.04
  fov: 360
  range: 3.5
  beam_spacing: 1.0
  leg_width: 0.07       # At 0.18 m the laser meets ankles
  laser_offset: -0.032
  no_echo: zero
  speed: 0.22
  turn_rate: 57         # Nav2's 1 rad/s

robots:
  - name: tb3_0
    start: [7.7, 1.7, 0]
    cmd_vel: TwistStamped
    tf: shared
    odom_frame: tb3_0/odom
    base_frame: tb3_0/base_footprint
  - name: tb3_1
    start: [8.5, 2.0, 0]
    cmd_vel: TwistStamped
    tf: shared
    odom_frame: tb3_1/odom
    base_frame: tb3_1/base_footprint
