"""Grammars, and all that is done with one."""

from __future__ import annotations

import difflib
import functools
import os
import threading
import weakref
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, get_args, overload

from sacgen import _native
from sacgen._errors import Diagnostic, RewriteError
from sacgen._matches import Match, match_of
from sacgen._native import Element, Tree
from sacgen._nodes import Nodes, make_classes

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    Root = TypeVar("Root", bound=Element, default=Any)
else:
    from typing import TypeVar

    Root = TypeVar("Root")

# A program's text, its bytes, or its file.
Source = str | bytes | os.PathLike[str]
# For each hole, a class, a union or a name of the abstract grammar, or several of those.
Kinds = Mapping[str, Any]

_KEPT_PATTERNS = 256


class _Built:
    """What all grammars with one text share. So a grammar that is unpickled has the classes of the original."""

    def __init__(self, text: str, name: str) -> None:
        self.nodes = Nodes()
        self.core = _native.Core(text, name, functools.partial(make_classes, self.nodes))
        self.pattern = functools.lru_cache(_KEPT_PATTERNS)(self.core.pattern)


_built: weakref.WeakValueDictionary[str, _Built] = weakref.WeakValueDictionary()
_built_lock = threading.Lock()


class Grammar(Generic[Root]):
    """A grammar with its parser. It can be shared between threads, and pickled.

    `text` is in Sac's notation, and `name` is what messages call it. A faulty grammar raises `GrammarError`.
    """

    __module__ = "sacgen"

    def __init__(self, text: str, name: str = "<grammar>") -> None:
        if not isinstance(text, str):
            raise TypeError(f"a grammar's text is a str, not {type(text).__name__}; `Grammar.load` reads a file")
        self._text = text
        self._name = name
        built = _built.get(text) or _Built(text, name)
        with _built_lock:
            self._built = _built.setdefault(text, built)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Grammar[Any]:
        """Read a `.sac` file."""
        name = _name_of(path)
        return cls(_native.decode(Path(path).read_bytes(), name, None), name)

    @property
    def text(self) -> str:
        """The grammar as it was written."""
        return self._text

    @property
    def nodes(self) -> Nodes:
        """A class for each operator and token, and a union for each domain."""
        return self._built.nodes

    @property
    def abstract(self) -> str:
        """The abstract grammar, as `sac abstract` prints it."""
        return self._built.core.abstract_grammar()

    def check(self) -> list[Diagnostic]:
        """Return the warnings of `sac check`, and an error for each `$example` that fails."""
        return self._built.core.check(self._name)

    @overload
    def parse(self, source: Source, start: Literal[None] = None, *, partial: bool = False) -> Tree[Root]: ...
    @overload
    def parse(self, source: Source, start: str, *, partial: bool = False) -> Tree[Any]: ...
    def parse(self, source: Source, start: str | None = None, *, partial: bool = False) -> Tree[Any]:
        """Parse a text, or the bytes or the `Path` of a file. Other threads run meanwhile.

        `start` names an entry point of `$start`. A text with a syntax error raises `ParseError`, unless `partial` is
        set: the tree is then that of the repaired text, and its `errors` lists them.
        """
        return self._built.core.parse(*self._read(source), self._start(start), bool(partial))

    def format(self, source: Source, start: str | None = None, *, width: int | None = None) -> str:
        """Return the text as `sac fmt` lays it out. A text with a syntax error raises `ParseError`."""
        return self._built.core.format(*self._read(source), self._start(start), width)

    def find(self, pattern: str, source: Source | Tree[Any], *, kinds: Kinds | None = None) -> list[Match]:
        """Return the matches of `pattern`, in the order of the text.

        `$A` in it stands for one node, and `$$$A` for any number. `kinds` limits holes to operators, tokens or domains,
        as in `{"A": nodes.Name | nodes.Attribute}`.
        """
        return [match_of(found) for found in self._pattern(pattern, kinds).find(self._tree(source))]

    def rewrite(
        self,
        pattern: str,
        template: str | Callable[[Match], str | None],
        source: Source | Tree[Any],
        *,
        kinds: Kinds | None = None,
    ) -> str:
        """Return the text with each match replaced by `template`. It has been parsed, and has the intended tree.

        `template` may be a function that gives the template for a match, or `None` to leave it. If a match has no text
        with the intended tree, this raises `RewriteError`, which has the text with all others rewritten.
        """
        compiled = self._pattern(pattern, kinds)
        tree = self._tree(source)
        if isinstance(template, str):
            text, errors = compiled.rewrite(tree, [template], None)
        else:
            chosen = [template(match_of(found)) for found in compiled.find(tree)]
            places = {own: place for place, own in enumerate(dict.fromkeys(own for own in chosen if own is not None))}
            text, errors = compiled.rewrite(
                tree, list(places), [None if own is None else places[own] for own in chosen]
            )
        if errors:
            raise RewriteError(errors, text)
        return text

    def _read(self, source: Source) -> tuple[str, str]:
        """Return the text, and what messages call it."""
        if isinstance(source, str):
            return source, "<text>"
        if isinstance(source, bytes):
            return _native.decode(source, "<text>", self._built.core), "<text>"
        if isinstance(source, os.PathLike):
            name = _name_of(source)
            return _native.decode(Path(source).read_bytes(), name, self._built.core), name
        raise TypeError(f"a source is a str, bytes or a path, not {type(source).__name__}")

    def _start(self, start: str | None) -> str:
        starts = self._built.core.starts
        if start is not None and start not in starts:
            raise ValueError(
                f"no entry point is called {start!r}; use {' or '.join(starts)}, or name it after `$start`"
            )
        return starts[0] if start is None else start

    def _tree(self, source: Source | Tree[Any]) -> Tree[Any]:
        return source if isinstance(source, Tree) else self.parse(source)

    def _pattern(self, text: str, kinds: Kinds | None) -> _native.Pattern:
        limits = ((hole, _kind_names(own)) for hole, own in (kinds or {}).items())
        return self._built.pattern(text, tuple(limits))

    def __reduce__(self) -> tuple[type[Grammar[Root]], tuple[str, str]]:
        return type(self), (self._text, self._name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grammar) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)

    def __repr__(self) -> str:
        return f"<Grammar {self._name.strip('<>')}, from {self._start(None)}>"


def _kind_names(kinds: Any) -> tuple[str, ...]:
    if isinstance(kinds, str | type):
        return (kinds if isinstance(kinds, str) else vars(kinds).get("_sacgen_kind", kinds.__name__),)
    return tuple(name for each in get_args(kinds) or kinds for name in _kind_names(each))


def _name_of(path: str | os.PathLike[str]) -> str:
    return os.fsencode(path).decode(errors="replace")


def languages() -> list[str]:
    """Return the names of the languages that come with Sac."""
    return [name for name, _ in _native.languages()]


@functools.cache
def language(name: str) -> Grammar[Any]:
    """Return the grammar of a language that comes with Sac, such as "python". Its parser is built already."""
    texts = dict(_native.languages())
    if name not in texts:
        near = difflib.get_close_matches(str(name).lower(), texts, n=1)
        advice = f"did you mean {near[0]!r}?" if near else f"the languages are {', '.join(texts)}"
        raise ValueError(f"no language is called {name!r}; {advice}")
    return Grammar(texts[name], name)
