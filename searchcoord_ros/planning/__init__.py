"""Every planner, and the policy that chooses among them."""
