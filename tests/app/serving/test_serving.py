"""Who gets into a server, and what they can reach. Every server here is on loopback."""

import asyncio
import re
import socket
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlencode

import panel as pn
import pytest
from bokeh.util.token import generate_jwt_token, get_session_id, get_token_payload
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

import cyclecore as cc
from cycleapp import cli
from cycleapp.data_bar import DataBar
from cycleapp.serving import allowance, sign_in, visitors
from cycleapp.serving.classroom import Classroom
from cycleapp.session.state import DataStore, example_dataset
from cycleapp.ui.host import Host
from tests.browser.driving import free_port, installed, running

PASSWORD = "only for these tests"
VISITOR_COOKIE = f"cyclecore_visitor={'0' * 32}"


class Client:
    def __init__(self, port):
        self.port, self.cookies = port, {}

    def headers(self):
        pairs = (f"{name}={value}" for name, value in self.cookies.items())
        return {"Cookie": "; ".join([VISITOR_COOKIE, *pairs])}

    def ask(self, path, headers=None, form=None):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=180)
        kind = {"Content-Type": "application/x-www-form-urlencoded"} if form else {}
        method, body = ("POST", urlencode(form)) if form else ("GET", None)
        connection.request(method, path, body, self.headers() | kind | (headers or {}))
        reply = connection.getresponse()
        reply.text = reply.read().decode(errors="replace")
        for cookie in reply.headers.get_all("Set-Cookie", []):
            name, _, value = cookie.partition(";")[0].partition("=")
            self.cookies[name] = value
        connection.close()
        return reply

    def sign_in(self):
        assert self.ask("/login", form={"password": PASSWORD, "username": "same"}).status == 302
        return self

    def token(self):
        return re.search(r'"token": ?"([^"]+)"', self.ask("/?page=data").text)[1]

    def connects(self, token, **headers):
        """Whether the server acknowledges a socket to this session."""

        async def connect():
            request = HTTPRequest(
                f"ws://127.0.0.1:{self.port}/ws", headers=self.headers() | headers
            )
            try:
                link = await websocket_connect(request, subprotocols=["bokeh", token])
            except HTTPClientError:
                return False
            first = await link.read_message()
            link.close()
            return first is not None and "ACK" in first

        with ThreadPoolExecutor(1) as pool:  # Playwright may have a loop running in this thread
            return pool.submit(asyncio.run, connect()).result()


def serving(folder, *flags):
    port = free_port()
    command = [installed("cyclecore"), "app", "--no-browser", "--port", str(port), *flags]
    with running(command, port, folder / "log.txt", {"CYCLECORE_PASSWORD": PASSWORD}, folder):
        yield port


@pytest.fixture(scope="module")
def own_port(tmp_path_factory):
    yield from serving(tmp_path_factory.mktemp("own"))


@pytest.fixture(scope="module")
def class_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    (folder / "marks.csv").write_text("private marks")
    return folder


@pytest.fixture(scope="module")
def class_port(class_folder):
    yield from serving(class_folder, "--listen", "127.0.0.1", "--name", "Cycles.example")


def test_the_default_server_checks_host_and_origin(own_port):
    client = Client(own_port)
    for host in ("other.example", f"localhost.other.example:{own_port}", "192.0.2.1", ""):
        assert client.ask("/", {"Host": host}).status == 403
        assert client.ask("/favicon.ico", {"Host": host}).status == 403
    assert client.ask("/favicon.ico", {"Host": "localhost:9000"}).status == 200  # a tunnel
    assert (
        client.ask("/", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}).status == 403
    )
    token = client.token()
    for origin in ("http://other.example", "http://127.0.0.1:1", "null"):
        assert not client.connects(token, Origin=origin)
    assert not client.connects(token, Origin="http://other.example", Host="other.example")
    assert client.connects(token, Origin=f"http://127.0.0.1:{own_port}")
    assert client.ask("/?bokeh-session-id=shared").status == 403


def test_a_class_signs_in_and_keeps_the_link_it_came_by(class_port):
    client = Client(class_port)
    sent_to = client.ask("/?page=data").headers["Location"]
    assert "password" in client.ask(sent_to.removeprefix(".")).text
    wrong = client.ask("/login", form={"password": PASSWORD + "é"})
    assert (wrong.status, "user" in client.cookies) == (403, False)
    assert client.ask("/login", form={"password": PASSWORD}).headers["Location"] == "/?page=data"
    assert client.ask("/login", {"Host": "cycles.example"}).status == 200
    assert client.ask("/login", {"Host": "other.example"}).status == 403
    elsewhere = {"Origin": "http://other.example"}
    assert client.ask("/login", elsewhere, {"password": PASSWORD}).status == 403


def test_a_session_belongs_to_the_browser_that_opened_it(class_port):
    owner, classmate = Client(class_port).sign_in(), Client(class_port).sign_in()
    token = owner.token()
    assert VISITOR_COOKIE.split("=") in map(list, get_token_payload(token)["cookies"].items())
    assert not Client(class_port).connects(token)
    assert not classmate.connects(token)
    assert not classmate.connects(generate_jwt_token("chosen", signed=False))
    assert classmate.ask(f"/?bokeh-session-id={get_session_id(token)}").status == 403
    assert owner.connects(token)


def test_a_visitor_may_open_only_so_many_tabs(monkeypatch):
    sessions, state = [], SimpleNamespace(onload=lambda _: None, session_args={})

    class Document:
        session_context = SimpleNamespace(server_context=SimpleNamespace(sessions=sessions))

    def opens(user):
        state.user, state.curdoc = user, Document()
        page = server.admit()
        sessions.append(SimpleNamespace(document=state.curdoc, connection_count=1))
        return page == "page"

    monkeypatch.setattr(visitors, "pn", SimpleNamespace(state=state))
    monkeypatch.setattr(allowance, "grant", lambda _: None)
    server = visitors.Visitors(allowance.Allowance.in_a_class(), lambda: "page")
    assert [opens(user) for user in "aaaaab"] == [True, True, True, True, False, True]
    state.session_args = {"visit": [b"reloaded"]}
    assert [opens("a"), opens("a")] == [True, False]


def test_no_route_leads_to_the_servers_files(class_port, class_folder):
    client, up = Client(class_port).sign_in(), "../" * 12
    file = (class_folder / "marks.csv").as_posix().lstrip("/")
    for path in (
        "/marks.csv",
        f"/static/{up}{file}",
        f"/static//{file}",
        f"/static/extensions/panel/{up}{file}",
        f"/static/extensions/panel/{up.replace('/', '%2f')}{file}",
        "/components/cycleapp.shell/Shell/css/marks.csv",
        "/autoload.js?bokeh-autoload-element=1",
    ):
        reply = client.ask(path)
        assert reply.status in (403, 404), path
        assert "private marks" not in reply.text


def test_guessing_is_slowed_for_a_minute(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(sign_in, "time", clock)
    monkeypatch.setattr(pn.state, "_on_session_destroyed", [])
    guard = sign_in.SignIn(PASSWORD)
    for _ in range(sign_in.MOST_MISTAKES):
        assert not guard.has_guessed_too_often("one")
        guard.note_mistake("one")
    assert guard.has_guessed_too_often("one")
    assert not guard.has_guessed_too_often("another")
    clock.monotonic = lambda: 61
    assert not guard.has_guessed_too_often("one")


@pytest.mark.parametrize(
    ("host", "known"),
    [
        ("192.0.2.1:5006", True),
        ("[2001:db8::1]:5006", True),
        (socket.gethostname(), True),
        ("192.0.2.1.other.example", False),
    ],
)
def test_the_gate_for_all_addresses_knows_numbers_and_the_computers_name(host, known):
    request = SimpleNamespace(path="/", headers={"Host": host}, query_arguments={})
    assert (Classroom("0.0.0.0", PASSWORD).gate().objection(request) is None) == known


@pytest.mark.parametrize(
    ("password", "flags", "words"),
    [
        ("", "--listen 127.0.0.1", "needs a password"),
        ("short", "--listen 127.0.0.1", "at least 8"),
        (PASSWORD, "--listen localhost", "IP addresses"),
        (PASSWORD, "--listen 127.0.0.1 --name http://a.example", "bare name"),
        (PASSWORD, "--listen 127.0.0.1 --certificate absent.pem", "could not be loaded"),
        (PASSWORD, "--fits 2", "needs --listen"),
    ],
)
def test_a_class_is_refused_with_a_reason(password, flags, words, monkeypatch, capsys):
    monkeypatch.setenv("CYCLECORE_PASSWORD", password)
    monkeypatch.setattr("sys.stdin", None)
    assert cli.main(["app", "--no-browser", *flags.split()]) == 1
    assert words in capsys.readouterr().err


class ClassDrawer:
    """The data drawer as a class's visitor has it."""

    def __init__(self, monkeypatch):
        share = allowance.Allowance.in_a_class(upload_megabytes=1)
        monkeypatch.setattr(allowance, "current", lambda: share)
        self.store = DataStore(example_dataset("us_gdp"))
        bar = DataBar(self.store, Host())
        bar._source._toggle()
        self.drawer = bar._source._contents

    def drop(self, name, *chunks):
        (dropper,) = self.drawer.view.select(pn.widgets.FileDropper)
        for number, chunk in enumerate(chunks, 1):
            data = {"name": name, "chunk": number, "total_chunks": len(chunks), "data": chunk}
            dropper._process_event(SimpleNamespace(event_name="upload_event", data=data))

    @property
    def words(self):
        return " ".join(str(pane.object) for pane in self.drawer.view.select(pn.pane.HTML))


def test_the_server_bounds_uploads_and_remembers_how_a_file_was_read(monkeypatch, tmp_path):
    visitor = ClassDrawer(monkeypatch)
    visitor.drop("large.csv", *[b"1,2\n" * 100_000] * 4)
    assert "larger than 1 MB" in visitor.words
    visitor.drop("work.cyclecore", b"PK")
    assert "saved project" in visitor.words
    assert visitor.store.datasets == []

    content = cc.example("us_gdp").to_csv().encode()
    visitor.drop("mine.csv", content[:100], content[100:])
    visitor.drawer._options.answer("frequency", "annual")
    (dataset,) = visitor.store.datasets
    assert dataset.reading == {"source": "mine.csv", "frequency": "annual"}
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_bytes(content)
    assert cc.read(**dataset.reading).equals(dataset.table)
    visitor.drawer._use(["real_gdp"])
    assert visitor.store.dataset.reading == dataset.reading


def test_a_visitors_words_never_name_a_file_or_an_address(monkeypatch, tmp_path):
    path = tmp_path / "marks.csv"
    cc.example("us_gdp").to_csv(path)
    visitor = ClassDrawer(monkeypatch)
    visitor.drop(str(path), str(path).encode())
    assert visitor.store.datasets == []
    offered = visitor.drawer._download()
    assert offered.select(pn.widgets.Button) == []
    assert "does not contact publishers" in offered.object
