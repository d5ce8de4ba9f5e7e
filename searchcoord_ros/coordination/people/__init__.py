"""Human searchers as members of the team."""
