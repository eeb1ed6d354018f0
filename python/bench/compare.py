"""The package against `ast` and Lark, in one run. It needs `pip install lark`, and Linux for the memory.

python python/bench/compare.py PYTHON_DIRECTORY JSON_FILE...
"""

import ast
import os
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import lark

import sacgen

ROUNDS = 3
PARSES = 10_000

LARK_JSON = r"""
?value: object | array | STRING | SIGNED_NUMBER | "true" -> true | "false" -> false | "null" -> null
array: "[" [value ("," value)*] "]"
object: "{" [member ("," member)*] "}"
member: STRING ":" value
STRING: /"([^"\\]|\\.)*"/
%import common.SIGNED_NUMBER
%import common.WS
%ignore WS
"""

Job = Callable[[], object]


def drain(items: Iterable[object]) -> None:
    for _ in items:
        pass


def compare(name: str, texts: list[str], own: Job, peer: Job) -> None:
    """Print a row. The two take turns, and the best time of each counts."""
    best = [float("inf")] * 2
    for _ in range(ROUNDS):
        for place, job in enumerate([own, peer]):
            start = time.perf_counter()
            job()
            best[place] = min(best[place], time.perf_counter() - start)
    megabytes = sum(len(text.encode()) for text in texts) / 1e6
    print(f"| {name} | {megabytes / best[0]:.1f} | {megabytes / best[1]:.2f} | {best[1] / best[0]:.1f} |")


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def programs(directory: Path) -> list[str]:
    """Return the files that CPython reads as UTF-8."""
    texts = []
    for path in sorted(directory.rglob("*.py")):
        try:
            text = path.read_text(encoding="utf-8")
            ast.parse(text)
        except (SyntaxError, ValueError):
            continue
        texts.append(text)
    return texts


def main() -> None:
    texts = programs(Path(sys.argv[1]))
    documents = [Path(name).read_text(encoding="utf-8") for name in sys.argv[2:]]
    python = sacgen.language("python")
    json = sacgen.language("json")
    lalr = lark.Lark(LARK_JSON, start="value", parser="lalr", lexer="basic", maybe_placeholders=False)

    def parse(part: list[str] = texts) -> None:
        drain(map(python.parse, part))

    def on_two_threads() -> None:
        with ThreadPoolExecutor(2) as pool:
            drain(pool.map(parse, [texts, texts]))

    print("| | Sac, MB/s | peer, MB/s | ratio |\n|---|--:|--:|--:|")
    compare("Parse Python, against `ast.parse`", texts, parse, lambda: drain(map(ast.parse, texts)))
    compare(
        "And visit every node, against `ast.walk`",
        texts,
        lambda: drain(node for text in texts for node in python.parse(text).walk()),
        lambda: drain(node for text in texts for node in ast.walk(ast.parse(text))),
    )
    compare(
        "Parse JSON, against Lark's LALR parser",
        documents,
        lambda: drain(map(json.parse, documents)),
        lambda: drain(map(lalr.parse, documents)),
    )
    compare("Parse Python on two threads, against one", texts * 2, on_two_threads, lambda: parse(texts * 2))

    text = min((text for text in texts if len(text) > 5_000), key=len)
    sizes = []
    for count in [PARSES // 10, PARSES]:
        drain(list(python.parse(text).walk()) for _ in range(count))
        sizes.append(resident_megabytes())
    print(f"\nResident size after {PARSES // 10:,} parses with all nodes touched: {sizes[0]:.1f} MB.")
    print(f"After {PARSES:,} more: {sizes[1]:.1f} MB.")


if __name__ == "__main__":
    main()
