"""A stand-in on loopback for FRED, Eurostat and the BIS."""

import contextlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.server.times.append(time.monotonic())
        self.send(self.server.replies.get(self.path, (404, b"<html>Not found</html>")))

    def send(self, reply):
        with contextlib.suppress(ConnectionError):
            if callable(reply):
                reply(self)
                return
            status, body = reply if isinstance(reply, tuple) else (200, reply)
            self.start(status, len(body))
            self.wfile.write(body)

    def start(self, status, length, after=None):
        self.send_response(status)
        if after:
            self.send_header("Retry-After", after)
        self.send_header("Content-Length", str(length))
        self.end_headers()

    def log_message(self, *_):
        pass


def in_turn(*replies):
    """One for each request, and the last from then on."""
    left = list(replies)
    return lambda handler: handler.send(left.pop(0) if len(left) > 1 else left[0])


def busy(after):
    return lambda handler: handler.start(429, 0, after)


class Publisher(ThreadingHTTPServer):
    """`replies` maps a path to bytes, to a status with bytes, or to a function of the handler."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.replies, self.asked, self.times = {}, [], []

    def queue(self, path, data, *statuses):
        """Answer with a ticket, as Eurostat does."""
        ticket = "<env:Envelope><queued><id>98de-05</id><status>{}</status></queued></env:Envelope>"
        report = "<S:Envelope><ns1:status><ns1:status>{}</ns1:status></ns1:status></S:Envelope>"
        queue = "/eurostat/api/dissemination/1.0/async/{}/98de-05"
        self.replies[path] = ticket.format("SUBMITTED").encode()
        self.replies[queue.format("status")] = in_turn(
            *(report.format(x).encode() for x in statuses)
        )
        self.replies[queue.format("data")] = data

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def environment(self, cache):
        """Sends every download here, and past any proxy."""
        return {
            "CYCLECORE_MIRROR": f"http://127.0.0.1:{self.server_port}",
            "CYCLECORE_DOWNLOAD_CACHE": str(cache),
            "CYCLECORE_OFFLINE": "0",
            "no_proxy": "*",
        }
