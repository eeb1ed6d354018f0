"""The classes of nodes and leaves, which each grammar makes from its abstract grammar."""

import functools
import operator
from types import SimpleNamespace
from typing import Any, ClassVar, NoReturn

from sacgen import _native

# A `repr` shows this many levels, and this many elements of a list.
_SHOWN_LEVELS = 5
_SHOWN_ELEMENTS = 8


class Comment(str):
    """The text of a comment, with its place."""

    span: tuple[int, int]
    line: int
    column: int

    def __new__(cls, text: str, span: tuple[int, int] = (0, 0), line: int = 1, column: int = 1) -> "Comment":
        comment = super().__new__(cls, text)
        comment.span = span
        comment.line = line
        comment.column = column
        return comment

    @property
    def text(self) -> str:
        """The comment as a plain string, with its signs."""
        return str(self)


class Node(_native.Element):
    """The base of each operator's class. `__match_args__` names its fields, which are attributes."""

    __module__ = "sacgen"
    __slots__ = ()
    __match_args__: ClassVar[tuple[str, ...]]

    def __repr__(self) -> str:
        return _shown(self, _SHOWN_LEVELS)

    def _repr_html_(self) -> str | None:
        return _native.picture(self)


class Leaf(_native.Element):
    """The base of each token's class. `str` gives its text, and so does the one place of its pattern."""

    __module__ = "sacgen"
    __slots__ = ()
    __match_args__ = ("text",)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.text!r})"

    def __str__(self) -> str:
        return self.text


def _shown(value: object, levels: int) -> str:
    if isinstance(value, list):
        rest = ["..."] if len(value) > _SHOWN_ELEMENTS else []
        return f"[{', '.join([_shown(each, levels) for each in value[:_SHOWN_ELEMENTS]] + rest)}]"
    if not isinstance(value, Node):
        return repr(value)
    fields = (f"{name}={_shown(getattr(value, name), levels - 1)}" for name in value.__match_args__)
    return f"{type(value).__name__}({'...' if levels == 0 and value.__match_args__ else ', '.join(fields)})"


class Nodes(SimpleNamespace):
    """A grammar's class for each operator and token, and its union for each domain, as attributes."""

    __module__ = "sacgen"

    def __repr__(self) -> str:
        return f"<Nodes {', '.join(vars(self))}>"


Described = tuple[str, str, str, list[tuple[str, bool]] | None]


def make_classes(nodes: Nodes, described: list[Described], unions: list[tuple[str, list[int]]]) -> list[type]:
    """Fill `nodes`, and return the classes in the order of their descriptions."""
    classes: list[type] = []
    for name, kind, doc, fields in described:
        members: dict[str, Any] = {"__slots__": (), "__doc__": doc, "_sacgen_kind": kind, "__module__": "sacgen.nodes"}
        if fields is not None:
            members |= {field: _native.Field(number, is_list) for number, (field, is_list) in enumerate(fields)}
            members["__match_args__"] = tuple(field for field, _ in fields)
        classes.append(type(name, (Leaf if fields is None else Node,), members))
        setattr(nodes, name, classes[-1])
    for name, numbers in unions:
        setattr(
            nodes, name, functools.reduce(operator.or_, (classes[each] for each in numbers)) if numbers else NoReturn
        )
    return classes
