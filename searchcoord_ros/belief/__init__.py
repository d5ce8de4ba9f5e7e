"""Where the target probably is, and how it moves."""
