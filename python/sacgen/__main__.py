"""The command `sac`."""

import signal
import sys

from sacgen import _native


def main() -> int:
    """Run the command with this process's arguments, and return its exit status."""
    # Python's own handler would wait until the command has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run(["sac", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
