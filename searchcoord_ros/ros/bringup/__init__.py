"""From a scenario to running processes, for `searchcoord run` and for the launch files."""
