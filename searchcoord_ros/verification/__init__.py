"""The audit: where a worst-case evader can be, given the observations."""
