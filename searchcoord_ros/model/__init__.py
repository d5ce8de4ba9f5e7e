"""What a user describes, and the types that every layer shares: robots, anchors, schedules."""
