"""Compares a Python grammar with CPython on the standard library of the Python that runs this script.

Every file that `ast.parse` accepts must be accepted. In 99% of them, the expression and statement nodes must have the
names and byte spans of `ast`'s. The insides of f-strings and patterns are left out: no other node is.
"""

import argparse
import ast
import io
import json
import re
import subprocess
import sys
import sysconfig
import tempfile
import tokenize
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

LEAST_EQUAL = 0.99
FILES_PER_RUN = 400
COMPARED = {kind.__name__ for kind in ast.expr.__subclasses__() + ast.stmt.__subclasses__()}
OPAQUE = {"JoinedStr", "TemplateStr"} | {kind.__name__ for kind in ast.pattern.__subclasses__()}


class Node(NamedTuple):
    start: int
    end: int
    name: str


def library() -> list[Path]:
    root = Path(sysconfig.get_path("stdlib"))
    return sorted(path for path in root.rglob("*.py") if "site-packages" not in path.relative_to(root).parts)


def as_utf8(data: bytes) -> bytes:
    """Follows a coding line and drops a byte-order mark, since both sides count bytes of UTF-8."""
    encoding, _ = tokenize.detect_encoding(io.BytesIO(data).readline)
    return data.decode(encoding).encode()


def cpython_nodes(tree: ast.AST, text: bytes) -> Iterator[Node]:
    lines = [0] + [end.end() for end in re.finditer(rb"\r\n?|\n", text)]
    stack: list[Any] = [tree]
    while stack:
        node = stack.pop()
        name = type(node).__name__
        if name in COMPARED:
            yield Node(lines[node.lineno - 1] + node.col_offset, lines[node.end_lineno - 1] + node.end_col_offset, name)
        if name not in OPAQUE:
            stack.extend(ast.iter_child_nodes(node))


def sac_nodes(tree: Any) -> Iterator[Node]:
    stack = [tree]
    while stack:
        node = stack.pop()
        if isinstance(node, list):
            stack.extend(node)
        elif node is not None and "op" in node:
            if node["op"] in COMPARED:
                yield Node(node["span"][0], node["span"][1], node["op"])
            if node["op"] not in OPAQUE:
                stack.extend(node["fields"].values())


def sac_trees(sac: str, grammar: str, texts: list[bytes]) -> Iterator[Any]:
    """Gives the tree of each text, or its first error as a string. One run parses all, to read the grammar once."""
    with tempfile.TemporaryDirectory() as directory, tempfile.TemporaryFile() as output:
        paths = [str(Path(directory, f"{index}.py")) for index in range(len(texts))]
        for path, text in zip(paths, texts):
            Path(path).write_bytes(text)
        command = [sac, "parse", grammar, "--format", "json", *paths]
        errors = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, encoding="utf-8").stderr
        output.seek(0)
        for path in paths:
            if error := re.search(rf"^{re.escape(path)}:(\S* error.*)", errors, re.MULTILINE):
                yield error[1]
            elif line := output.readline():
                # With several files, each line also names its file.
                yield json.loads(line)["tree"] if len(paths) > 1 else json.loads(line)
            else:
                sys.exit(f"sac stopped early:\n{errors}")


def compare(sac: str, grammar: str, paths: list[Path]) -> Counter[str]:
    counts: Counter[str] = Counter()
    valid: list[tuple[Path, bytes, Counter[Node]]] = []
    for path in paths:
        try:
            tree = ast.parse(path.read_bytes())
            text = as_utf8(path.read_bytes())
        except (SyntaxError, ValueError):
            counts["invalid"] += 1
        else:
            valid.append((path, text, Counter(cpython_nodes(tree, text))))
    counts["valid"] = len(valid)
    if not valid:
        return counts
    for (path, _, expected), found in zip(valid, sac_trees(sac, grammar, [text for _, text, _ in valid])):
        if isinstance(found, str):
            print(f"{path}:{found}")
            continue
        nodes = Counter(sac_nodes(found))
        counts.update(accepted=1, equal=int(nodes == expected), nodes=expected.total())
        if nodes != expected:
            print(f"{path}: only ast has {sorted(expected - nodes)[:3]}, only sac has {sorted(nodes - expected)[:3]}")
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sac", help="the sac binary")
    parser.add_argument("grammar", help="the grammar file")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take only every Nth file")
    options = parser.parse_args()
    if options.every < 1:
        parser.error("--every must be at least 1")
    warnings.simplefilter("ignore")
    sys.setrecursionlimit(10_000)

    paths = library()[:: options.every]
    counts: Counter[str] = Counter()
    for first in range(0, len(paths), FILES_PER_RUN):
        counts += compare(options.sac, options.grammar, paths[first : first + FILES_PER_RUN])
    valid, accepted, equal = counts["valid"], counts["accepted"], counts["equal"]
    print(f"Python {sys.version.split()[0]}: CPython accepts {valid} of {len(paths)} files")
    print(f"accepted: {accepted} of {valid}")
    print(f"equal names and spans: {equal} of {valid} ({counts['nodes']} nodes compared)")
    return 0 if 0 < valid == accepted and equal >= LEAST_EQUAL * valid else 1


if __name__ == "__main__":
    sys.exit(main())
