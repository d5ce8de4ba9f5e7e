"""Exit codes other than 0. Scripts rely on them."""

BAD_INPUT = 2
NO_SOLUTION = 3
INTERRUPTED = 130  # as shells report a command that Ctrl-C ended
