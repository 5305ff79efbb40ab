"""The `lastfirst` command."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's handler only notes a Ctrl-C for later, and the command never returns to Python before
    # its end.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(["lastfirst", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
