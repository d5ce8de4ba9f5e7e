name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    name: Linters, installs and tests on the Jazzy wheels
    runs-on: ubuntu-24.04
    container: python:3.12-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD" && .ci/run

  matrix:
    name: ${{ matrix.versions }}
    runs-on: ubuntu-24.04
    container: python:3.11-bookworm
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        versions: [noble, kilted]
    steps:
      - uses: actions/checkout@v4
      - run: apt-get update -qq && apt-get install -y -qq chromium ignition-tools libsdformat-dev
      - run: git config --global --add safe.directory "$PWD" && .ci/matrix ${{ matrix.versions }}

  full-ros:
    name: ros2 launch and Nav2 on ${{ matrix.distro }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        distro: [jazzy, kilted, lyrical]
    steps:
      - uses: actions/checkout@v4
      - run: docker build --build-arg ROS_DISTRO=${{ matrix.distro }} -t searchcoord .
      # From outside the source folder, so that the installed package is the one under test.
      - run: >
          docker run --rm --cap-add SYS_ADMIN --cap-add NET_ADMIN --shm-size 1g -e CI=true -e ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
          -e PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 searchcoord
          python3 -m pytest -p pytest_timeout src/searchcoord_ros/test/ros
