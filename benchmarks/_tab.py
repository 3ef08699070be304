"""A visitor without a browser: it signs in and speaks Bokeh's protocol over the page's socket."""

import asyncio
import json
import re
from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import urlencode

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

_PATIENCE = 900


def _objects(tree: Any) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict):
        if tree.get("type") == "object" and "id" in tree:
            yield tree
        tree = list(tree.values())
    for branch in tree if isinstance(tree, list) else ():
        yield from _objects(branch)


class Tab:
    def __init__(self, port: int) -> None:
        self._host, self._sent = f"127.0.0.1:{port}", 0
        self._options: dict[str, Any] = {"request_timeout": _PATIENCE, "connect_timeout": _PATIENCE}
        self._changed = asyncio.Condition()
        self.heard: list[str] = []  # the text of each message from the server

    async def sign_in(self, password: str) -> None:
        reply = await AsyncHTTPClient(max_clients=100).fetch(
            f"http://{self._host}/login",
            method="POST",
            body=urlencode({"password": password}),
            follow_redirects=False,
            raise_error=False,
            **self._options,
        )
        cookies = (each.partition(";")[0] for each in reply.headers.get_list("Set-Cookie"))
        self._options["headers"] = {"Cookie": "; ".join(cookies)}

    async def open(self, slug: str) -> None:
        page = await AsyncHTTPClient().fetch(f"http://{self._host}/?page={slug}", **self._options)
        token = re.findall(r'"token": ?"([^"]+)"', page.body.decode())[0]
        request = HTTPRequest(f"ws://{self._host}/ws", **self._options)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        self._listening = asyncio.create_task(self._listen())
        await self.until(lambda text: '"ACK"' in text)
        self._send("PULL-DOC-REQ", {})
        self.models = list(_objects(json.loads(await self.until(lambda text: '"roots"' in text))))
        self._event("document_ready")

    async def _listen(self) -> None:
        while (message := await self._socket.read_message()) is not None:
            if isinstance(message, str):
                async with self._changed:
                    self.heard.append(message)
                    self._changed.notify_all()

    async def until(self, wanted: Callable[[str], bool], since: int = 0) -> str:
        async with asyncio.timeout(_PATIENCE), self._changed:
            return await self._changed.wait_for(
                lambda: next(filter(wanted, self.heard[since:]), "")
            )

    def _send(self, kind: str, content: object) -> None:
        self._sent += 1
        for part in ({"msgid": str(self._sent), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    def _event(self, name: str, **values: object) -> None:
        event = {"type": "event", "name": name}
        event["values"] = {"type": "map", "entries": list(values.items())}
        change = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        self._send("PATCH-DOC", {"events": [change]})

    def press(self, label: str) -> None:
        button = next(x for x in self.models if x.get("attributes", {}).get("label") == label)
        self._event("button_click", model={"id": button["id"]})

    def drag(self, label: str, value: float) -> None:
        caption = next(
            place
            for place, model in enumerate(self.models)
            if f"{label}: " in str(model.get("attributes", {}).get("text"))
        )
        slider = next(x for x in self.models[caption:] if x["name"] == "Slider")
        change = {"kind": "ModelChanged", "model": {"id": slider["id"]}, "attr": "value"}
        self._send("PATCH-DOC", {"events": [change | {"new": value}]})

    async def close(self) -> None:
        self._socket.close()
        await self._listening
