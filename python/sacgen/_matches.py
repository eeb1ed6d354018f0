"""What a search gives."""

from dataclasses import dataclass, field
from typing import Any

from sacgen._native import Element

Stretch = tuple[list[Element], str, tuple[int, int], tuple[int, int]]


class Run(list[Element]):
    """The nodes that a `$$$A` stands for, with their text, which has the separators between them."""

    __module__ = "sacgen"

    def __init__(self, nodes: list[Element], text: str, span: tuple[int, int]) -> None:
        super().__init__(nodes)
        self.text = text
        self.span = span


@dataclass(frozen=True, eq=False)
class Match:
    """A place that a pattern matches.

    `holes` has the node for each `$A`, and a `Run` for each `$$$A`. `nodes` has more than one node only for a pattern
    that is several elements of a list.
    """

    text: str
    line: int
    column: int
    span: tuple[int, int] = field(repr=False)
    nodes: list[Element] = field(repr=False)
    holes: dict[str, Any]

    @property
    def node(self) -> Element:
        """The first of `nodes`."""
        return self.nodes[0]


def match_of(found: tuple[Stretch, list[tuple[str, bool, Stretch]]]) -> Match:
    """Convert what the native pattern has found."""
    (nodes, text, span, (line, column)), holes = found
    filled = {name: Run(*stretch[:3]) if is_run else stretch[0][0] for name, is_run, stretch in holes}
    return Match(text, line, column, span, nodes, filled)
