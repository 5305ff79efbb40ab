"""Stops a Python process from binding, reaching or looking up any address but 127.0.0.1."""

import sys


def refuse_other_addresses(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto") and isinstance(
        arguments[1], tuple
    ):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    # Not an OSError, which Dask would catch and work around.
    assert host == "127.0.0.1", f"{event} of {host!r}"


sys.addaudithook(refuse_other_addresses)
