# searchcoord_ros on a full ROS 2 installation, with Nav2, Gazebo and RViz.
#   docker build --build-arg ROS_DISTRO=kilted -t searchcoord .
#   docker run --rm searchcoord ros2 launch searchcoord_ros sim.launch.py
ARG ROS_DISTRO=jazzy
FROM ros:${ROS_DISTRO}-ros-base
SHELL ["/bin/bash", "-c"]
WORKDIR /workspace

# The manifest comes first, so that a change of the code does not install everything again.
COPY package.xml src/searchcoord_ros/
# The base image lags behind the packages that rosdep adds, and mixed versions fail to link.
# On Ubuntu 24.04, rosdep installs the one pip key, rosbags, only with this variable.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get upgrade -y \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y python3-pip \
    && rosdep update --rosdistro "$ROS_DISTRO" \
    && DEBIAN_FRONTEND=noninteractive PIP_BREAK_SYSTEM_PACKAGES=1 \
       rosdep install -y --from-paths src --ignore-src \
    && rm -rf /var/lib/apt/lists/*

COPY . src/searchcoord_ros
RUN source "/opt/ros/$ROS_DISTRO/setup.bash" && colcon build

ENV PATH=/workspace/install/searchcoord_ros/lib/searchcoord_ros:$PATH
ENTRYPOINT ["/bin/bash", "-c", "source /workspace/install/setup.bash && exec \"$@\"", "--"]
CMD ["bash"]
