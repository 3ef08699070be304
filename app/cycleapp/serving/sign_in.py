"""Panel's password login, with one password for the class and an identity for each browser."""

import hmac
import secrets
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from panel.auth import BasicAuthProvider, LogoutHandler

from cycleapp import internals

MOST_MISTAKES = 20  # a minute, from one address
_PAGE = str(Path(__file__).with_name("sign_in.html"))


class SignIn(BasicAuthProvider):
    """`signed_out` is told the identity of a visitor who signs out."""

    def __init__(self, password: str, signed_out: Callable[[str], None] = lambda _: None) -> None:
        self.signed_out = signed_out
        super().__init__(login_template=_PAGE, logout_template=_PAGE)
        self._password = password.encode(errors="replace")
        self._mistakes: deque[tuple[float, str]] = deque()

    @property
    def login_handler(self) -> Any:
        return internals.with_templates(_Login, self)

    @property
    def logout_handler(self) -> Any:
        return internals.with_templates(_Logout, self)

    def accepts(self, password: str) -> bool:
        return hmac.compare_digest(password.encode(errors="replace"), self._password)

    def note_mistake(self, address: str) -> None:
        self._mistakes.append((time.monotonic(), address))

    def has_guessed_too_often(self, address: str) -> bool:
        while self._mistakes and self._mistakes[0][0] < time.monotonic() - 60:
            self._mistakes.popleft()
        return sum(each == address for _, each in self._mistakes) >= MOST_MISTAKES


class _Logout(LogoutHandler):
    def get(self) -> None:
        if user := self.get_secure_cookie("user"):
            self.application.auth_provider.signed_out(user.decode())
        for name in ("cyclecore_visitor", "next_url"):
            self.clear_cookie(name)
        super().get()


class _Login(internals.PasswordLogin):
    def set_current_user(self, user: str) -> None:
        """Panel ties a session to its user, so that must not be a name that another can type."""
        super().set_current_user(secrets.token_hex(16))

    def post(self) -> None:
        sign_in, address = self.application.auth_provider, self.request.remote_ip
        if sign_in.has_guessed_too_often(address):
            self._ask_again(429, "Too many wrong passwords. Wait a minute, then try again.")
        elif sign_in.accepts(self.get_argument("password", "")):
            super().post()
        else:
            sign_in.note_mistake(address)
            self._ask_again(403, "That is not the password.")

    def _ask_again(self, status: int, words: str) -> None:
        """Panel would redirect, and so forget the link that the visitor came by."""
        self.set_status(status)
        self.write(self._login_template.render(problem=words))
