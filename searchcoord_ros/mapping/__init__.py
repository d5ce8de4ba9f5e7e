"""The saved map and what follows from it: configuration space, visibility and the roadmap."""
