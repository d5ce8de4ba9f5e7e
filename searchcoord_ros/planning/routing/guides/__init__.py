"""The network of guides that routes robots without a central planner."""
