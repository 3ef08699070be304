"""A stand-in on loopback for FRED, Eurostat and the BIS."""

import contextlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        reply = self.server.replies.get(self.path, (404, b"<html>Not found</html>"))
        with contextlib.suppress(ConnectionError):
            if callable(reply):
                reply(self)
                return
            status, body = reply if isinstance(reply, tuple) else (200, reply)
            self.start(status, len(body))
            self.wfile.write(body)

    def start(self, status, length):
        self.send_response(status)
        self.send_header("Content-Length", str(length))
        self.end_headers()

    def log_message(self, *_):
        pass


class Publisher(ThreadingHTTPServer):
    """`replies` maps a path to bytes, to a status with bytes, or to a function of the handler."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.replies, self.asked = {}, []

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
