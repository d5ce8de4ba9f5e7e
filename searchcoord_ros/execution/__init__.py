"""From a planner's orders to a navigator's goals, on one robot."""
