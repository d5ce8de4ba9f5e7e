"""The failures that a user can mend. The command line maps them to exit codes."""


class SearchError(Exception):
    """A failure whose message is written for the user."""


class BadInputError(SearchError):
    """A file or a setting is wrong. The message names the file, the place and the cause."""


class NoSolutionError(SearchError):
    """The input is sound, but nothing was found that solves it."""
