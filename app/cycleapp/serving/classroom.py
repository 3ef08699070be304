"""How a server for several people is set up."""

import ipaddress
import os
import re
import socket
import ssl
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from getpass import getpass
from pathlib import Path

from cycleapp.serving.allowance import Allowance
from cycleapp.serving.gate import LOOPBACK_NAMES, Gate
from cyclecore import InputError

PASSWORD_VARIABLE = "CYCLECORE_PASSWORD"
SHORTEST_PASSWORD = 8


def ask_password() -> str:
    """From the environment or the terminal: a command line is open to every user of a machine."""
    password = os.environ.pop(PASSWORD_VARIABLE, "")
    if not password and sys.stdin and sys.stdin.isatty():
        password = getpass("Choose a password for the class: ")
    return password.strip()  # as the sign-in form does


@dataclass(frozen=True)
class Classroom:
    address: str  # to listen on
    password: str = field(repr=False)
    names: Sequence[str] = ()  # that visitors may type
    allowance: Allowance = field(default_factory=Allowance.in_a_class)
    certificate: Path | None = None
    key: Path | None = None  # unless the certificate's file holds it

    def __post_init__(self) -> None:
        try:
            ipaddress.ip_address(self.address)
        except ValueError:
            raise InputError(
                "--listen takes one of this computer's IP addresses, or 0.0.0.0 for all of them, "
                f"not {self.address!r}. Give a name with --name."
            ) from None
        if len(self.password) < SHORTEST_PASSWORD:
            raise InputError(
                f"--listen needs a password of at least {SHORTEST_PASSWORD} characters. Set "
                f"{PASSWORD_VARIABLE}, or run this in a terminal and type one when asked."
            )
        for name in self.names:
            if not re.fullmatch(r"[\w.-]+", name, re.ASCII):
                raise InputError(
                    f"--name takes a bare name, like cycles.example.edu, not {name!r}."
                )
        self._check_certificate()

    def _check_certificate(self) -> None:
        if self.certificate is None:
            if self.key is not None:
                raise InputError("--key needs --certificate.")
            return
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(self.certificate, self.key, "")
        except OSError as error:
            raise InputError(
                f"The certificate could not be loaded ({error.strerror}). --certificate and --key "
                "take PEM files, and the key must have no password."
            ) from None

    @property
    def _everywhere(self) -> bool:
        return ipaddress.ip_address(self.address).is_unspecified

    @property
    def _known_as(self) -> list[str]:
        own = socket.gethostname() if self._everywhere else self.address
        return [name.lower() for name in (*self.names, own)]

    def gate(self) -> Gate:
        return Gate(LOOPBACK_NAMES.union(self._known_as), self._everywhere, pages_only=True)

    def url(self, port: int) -> str:
        name = self._known_as[0]
        scheme = "https" if self.certificate else "http"
        return f"{scheme}://{f'[{name}]' if ':' in name else name}:{port}"
