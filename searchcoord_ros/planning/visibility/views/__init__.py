"""What planned poses see, and what that does to the evader."""
