# Two TurtleBot 4s. The values are from turtlebot4_description and turtlebot4_navigation (Humble).
# From Jazzy on, the base takes TwistStamped.
format_version: 1
map: ../maps/flat.yaml

profile:
  radius: 0.24          # Nav2's robot_radius of 0.175, and one pixel of its costmap
  mast_radius: 0.14     # the tower's posts, which its own laser sees too
  fov: 360
  range: 8.0            # of the RPLIDAR's 12 m
  max_range: 12.0
  leg_width: 0.07       # At 0.19 m the laser meets ankles
  beam_spacing: 0.57    # 640 beams
  laser_offset: -0.04
  speed: 0.26
  turn_rate: 57         # Nav2's 1 rad/s

robots:
  - {name: tb4_a, start: [7.7, 1.7, 0], cmd_vel: TwistStamped}
  - {name: tb4_b, start: [8.5, 2.0, 0], cmd_vel: TwistStamped}
