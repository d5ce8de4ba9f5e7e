"""Plans for a building: the order of the floors, guards at the links, and rides in lifts."""
