"""Diagnostics and exceptions."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning. `str` gives the command's report, with the source line.

    The line and the column count from 1, and the column and the span count characters.
    """

    message: str
    line: int
    column: int
    span: tuple[int, int]
    code: str
    severity: Literal["error", "warning"]
    fix: str | None
    report: str = field(repr=False)

    def __str__(self) -> str:
        return self.report.rstrip("\n")


class Error(Exception):
    """The base of this package's exceptions. `errors` has each diagnostic."""

    __module__ = "sacgen"

    def __init__(self, errors: list[Diagnostic]) -> None:
        super().__init__(errors)
        self.errors = errors

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))


class GrammarError(Error):
    """A grammar cannot be read, or has no parser."""

    __module__ = "sacgen"


class ParseError(Error):
    """A text is no program. `errors` lists each independent mistake in it."""

    __module__ = "sacgen"


class PatternError(Error):
    """A pattern or a template is no phrase of the grammar, or its search is past a limit."""

    __module__ = "sacgen"


class RewriteError(Error):
    """Some matches have no text with the intended tree. `text` has all others rewritten."""

    __module__ = "sacgen"

    def __init__(self, errors: list[Diagnostic], text: str) -> None:
        super().__init__(errors)
        self.args = (errors, text)
        self.text = text
