"""Parish's small teams, which the planners form among themselves while they drive."""
