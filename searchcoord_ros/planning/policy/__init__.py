"""From a request, or a call for plans, to a schedule: which planner is used, and when."""
