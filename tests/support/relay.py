"""A network between a unit and its broker, which can fail while both ends stay up."""

import select
import socket
import socketserver
import threading
from contextlib import suppress


class Relay(socketserver.ThreadingTCPServer):
    """`mode` is "pass", "down", "swallow" (takes bytes and delivers none) or "garble"."""

    daemon_threads = True

    def __init__(self, broker_port, mode="pass"):
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self.url = f"mqtt://127.0.0.1:{self.server_address[1]}"
        self.broker_port, self.mode = broker_port, mode
        self.swallowed = b""
        self.connections = 0

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.mode = "down"
        self.shutdown()
        self.server_close()

    def finish_request(self, unit, _address):
        mode = self.mode
        self.connections += 1
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.broker_port)) as broker:
            if mode == "garble":
                unit.sendall(b"\x30\x01\x00")  # A PUBLISH too short to hold a topic.
                unit.recv(65536)
                unit.recv(65536)
            elif mode != "down":
                self._carry({unit: broker, broker: unit})

    def _carry(self, other_end):
        while self.mode != "down":
            for end in select.select(other_end, [], [], 0.01)[0]:
                if not (data := end.recv(65536)):
                    return
                if self.mode == "swallow":
                    self.swallowed += data
                else:
                    other_end[end].sendall(data)
