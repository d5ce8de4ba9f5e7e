"""The duties of the planner that is elected leader."""
