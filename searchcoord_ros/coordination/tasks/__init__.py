"""What a team can be asked to do: search, inspect, or go to goals."""
