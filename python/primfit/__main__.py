"""The `primfit` command."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the command with the arguments of this process, and exits with its status."""
    # Python's handler would only take note of Ctrl-C, until the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(sys.argv))


if __name__ == "__main__":
    main()
