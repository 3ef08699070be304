"""How the commands speak: errors take one line."""

import argparse
import sys
from typing import Any, NoReturn


def complain(problem: object) -> None:
    print("cyclecore:", *str(problem).split(), file=sys.stderr)


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, **options)

    def error(self, message: str) -> NoReturn:
        complain(f"{message[:1].upper()}{message[1:].rstrip('.')}. See {self.prog} --help.")
        self.exit(2)
