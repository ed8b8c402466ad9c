"""The exit statuses. When several apply, the greatest is given."""

ANSWERED = 0
NO_ANSWER = 1
ERROR = 2
TIME_UP = 3
INTERRUPTED = 130


class CommandError(Exception):
    """The command cannot do what it was asked to; the message says why."""
