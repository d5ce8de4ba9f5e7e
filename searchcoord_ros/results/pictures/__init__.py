"""Pictures of floors, tours, tracks and Pareto fronts."""
