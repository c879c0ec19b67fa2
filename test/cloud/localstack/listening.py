"""Prints, as JSON, each address at which a process or one of its children waits for traffic."""

import json
import sys

import psutil

server = psutil.Process(int(sys.argv[1]))
addresses = []
for process in [server, *server.children(recursive=True)]:
    try:
        sockets = process.net_connections("inet")
    except psutil.NoSuchProcess:
        continue
    # A UDP socket has no state, and is open to anyone while it has no peer.
    waiting = [s for s in sockets if s.status in (psutil.CONN_LISTEN, psutil.CONN_NONE) and not s.raddr]
    addresses += [f"{s.laddr.ip}:{s.laddr.port}" for s in waiting]
print(json.dumps(addresses))
