"""The server's process, started by `server.start_server` with the arguments PORT and ui|private.

Its first line of output is the port that it listens on, or the reason why it cannot. That comes
before the import of Prefect, so the parent can import Prefect at the same time.
"""

import gc
import os
import socket
import sys

from filelock import FileLock

from flexramp.deployments.environment import LOOPBACK
from flexramp.deployments.processes import STOP_SECONDS, watch_parent


def main(port: int, *, with_ui: bool) -> None:
    stop = watch_parent()
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        print(os.strerror(error.errno or 0).lower(), flush=True)
        return
    print(listener.getsockname()[1], flush=True)
    sys.stdout = sys.stderr  # the log file: nobody reads the pipe from here on

    # The server of a command that was killed may still be writing its last states.
    with FileLock("database.lock", timeout=STOP_SECONDS):
        gc.disable()  # the import makes millions of objects and next to no garbage
        from flexramp.deployments.server_app import run_server

        run_server(listener, stop, with_ui=with_ui)


if __name__ == "__main__":
    main(int(sys.argv[1]), with_ui=sys.argv[2] == "ui")
