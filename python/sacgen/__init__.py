"""Parsers with typed trees, structural search, checked rewriting and a formatter, for any grammar.

>>> import sacgen
>>> sacgen.language("python").parse("f(1)").root.body[0].value.func
Name(id=Identifier('f'))
"""

from sacgen._errors import Diagnostic, Error, GrammarError, ParseError, PatternError, RewriteError
from sacgen._grammar import Grammar, language, languages
from sacgen._matches import Match, Run
from sacgen._native import Element, Tree, __version__
from sacgen._nodes import Comment, Leaf, Node, Nodes
from sacgen._visitors import Branch, Discard, Transformer, Visitor, v_args

__all__ = [
    "Branch",
    "Comment",
    "Diagnostic",
    "Discard",
    "Element",
    "Error",
    "Grammar",
    "GrammarError",
    "Leaf",
    "Match",
    "Node",
    "Nodes",
    "ParseError",
    "PatternError",
    "RewriteError",
    "Run",
    "Transformer",
    "Tree",
    "Visitor",
    "__version__",
    "language",
    "languages",
    "v_args",
]
