# Two Clearpath Jackals with a Hokuyo UST on the front mount. The values are from clearpath_common
# and clearpath_nav2_demos. From Jazzy on, the base takes TwistStamped.
format_version: 1
map: ../maps/flat.yaml

profile:
  radius: 0.34          # round its footprint of 0.508 by 0.432 m
  fov: 270
  range: 8.0
  beam_spacing: 0.25
  laser_offset: 0.12
  speed: 0.75           # Nav2's limit is 1 m/s
  turn_rate: 57         # Nav2's 1 rad/s

robots:
  - name: j100_0001
    start: [7.7, 1.7, 0]
    cmd_vel: TwistStamped
    scan_topic: sensors/lidar2d_0/scan
    odom_topic: platform/odom/filtered
  - name: j100_0002
    start: [8.5, 2.0, 0]
    cmd_vel: TwistStamped
    scan_topic: sensors/lidar2d_0/scan
    odom_topic: platform/odom/filtered
