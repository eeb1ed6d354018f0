"""Visitors and transformers, with Lark's conventions. None of them recurses, so a tree may be of any depth."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Final, TypeVar, cast

from sacgen._native import Element, Tree
from sacgen._nodes import Leaf, Node

Top = TypeVar("Top", bound="Tree[Any] | Element")
Decorated = TypeVar("Decorated")


def _bottom_up(top: Tree[Any] | Element) -> Iterator[Element]:
    """Yield each element after its descendants, and otherwise in the order of the text."""
    ancestors: list[Element] = []
    for element in top.walk():
        parent = element.parent
        while ancestors and ancestors[-1] is not parent:
            yield ancestors.pop()
        ancestors.append(element)
    yield from reversed(ancestors)


class Visitor:
    """Calls, for each node and leaf, the method that has the name of its class."""

    __module__ = "sacgen"

    def visit(self, tree: Top) -> Top:
        """Visit each element after its descendants, and return `tree`."""
        for element in _bottom_up(tree):
            self._call(element)
        return tree

    def visit_topdown(self, tree: Top) -> Top:
        """Visit each element before its descendants, and return `tree`."""
        for element in tree.walk():
            self._call(element)
        return tree

    def _call(self, element: Element) -> None:
        method = getattr(self, type(element).__name__, None)
        if method is not None:
            method(element)
        elif isinstance(element, Node):
            self.__default__(element)

    def __default__(self, node: Node) -> None:
        """Visit a node that has no method."""


class _Discard:
    def __repr__(self) -> str:
        return "Discard"


Discard: Final[Any] = _Discard()
"""What a transformer's method returns to take its node out of its list. A field that is no list gets `None`."""


@dataclass
class Branch:
    """What a transformer makes of a node that has no method: its class's name, and the value of each field."""

    data: str
    children: list[Any]
    meta: Node = field(repr=False, compare=False)


class Transformer:
    """Computes a value for each element from the bottom up, by the method that has the name of its class.

    A node's method gets a list with the value of each field, in the order of `__match_args__`: a list for a list field,
    and `None` for an absent one. A leaf's method gets the leaf.
    """

    __module__ = "sacgen"

    def transform(self, tree: Tree[Any] | Element) -> Any:
        """Return the value of the root."""
        values: dict[Element, Any] = {}

        def take(operands: Element | list[Element] | None) -> Any:
            if isinstance(operands, list):
                return [value for value in map(values.pop, operands) if value is not Discard]
            value = None if operands is None else values.pop(operands)
            return None if value is Discard else value

        for element in _bottom_up(tree):
            name = type(element).__name__
            method = getattr(self, name, None)
            if not isinstance(element, Node):
                values[element] = (method or self.__default_token__)(cast(Leaf, element))
                continue
            children = [take(getattr(element, own)) for own in element.__match_args__]
            if method is None:
                values[element] = self.__default__(name, children, element)
                continue
            inline, meta = getattr(method, "_sacgen_arguments", self._sacgen_arguments)
            values[element] = method(*([element] if meta else []), *(children if inline else [children]))
        return take(tree.root if isinstance(tree, Tree) else tree)

    _sacgen_arguments = (False, False)

    def __default__(self, data: str, children: list[Any], meta: Node) -> Any:
        """Return the value of a node that has no method."""
        return Branch(data, children, meta)

    def __default_token__(self, token: Leaf) -> Any:
        """Return the value of a leaf that has no method."""
        return token


def v_args(inline: bool = False, meta: bool = False) -> Callable[[Decorated], Decorated]:
    """Change the arguments of a transformer's method, or of all its methods.

    With `inline`, each field's value is an argument. With `meta`, the node itself comes before them.
    """

    def decorate(target: Any) -> Any:
        # A built-in function takes no attributes, and no `self`.
        if not hasattr(target, "__dict__"):
            target = staticmethod(functools.partial(target))
        getattr(target, "__func__", target)._sacgen_arguments = (inline, meta)
        return target

    return decorate
