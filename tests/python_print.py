"""Prints the trees of Python programs, and asks CPython whether each text still has its tree.

The programs are the lines of the standard input, or else the standard library's files.
"""

import argparse
import ast
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from python_ast import as_utf8, library

# Programs are printed in batches of about this many bytes, as each run of the command reads the grammar again.
BATCH_BYTES = 400_000

Program = tuple[str, bytes]


def dumps(text: bytes) -> list[str]:
    # As a `str`, so that a coding line does not count.
    return [ast.dump(statement) for statement in ast.parse(text.decode()).body]


def valid_files(every: int) -> list[Program]:
    programs = []
    for path in library()[::every]:
        try:
            ast.parse(path.read_bytes())
        except (SyntaxError, ValueError):
            continue
        programs.append((str(path), as_utf8(path.read_bytes())))
    return programs


def fault(sac: str, grammar: str, batch: list[Program]) -> str | None:
    """Says how the printed text of these programs, joined into one, differs from them."""
    source = b"\n".join(text for _, text in batch)
    with tempfile.TemporaryFile() as tree:
        parse = [sac, "parse", grammar, "-", "--format", "json"]
        run = subprocess.run(parse, input=source, stdout=tree, stderr=subprocess.PIPE, check=False)
        if run.returncode == 0:
            tree.seek(0)
            run = subprocess.run([sac, "print", grammar], stdin=tree, capture_output=True, check=False)
    if run.returncode != 0:
        return run.stderr.decode()[:600]
    try:
        return None if dumps(run.stdout) == dumps(source) else f"another tree: {run.stdout[:200]!r}"
    except SyntaxError as error:
        return f"{error}: {error.text}"


def faults(sac: str, grammar: str, batch: list[Program]) -> list[str]:
    """Halves a batch until the programs at fault stand alone."""
    found = fault(sac, grammar, batch)
    if found is None or len(batch) == 1:
        return [f"{batch[0][0]}: {found}"] if found else []
    middle = len(batch) // 2
    alone = faults(sac, grammar, batch[:middle]) + faults(sac, grammar, batch[middle:])
    return alone or [f"{batch[0][0]} with those after it: {found}"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sac", type=Path, help="the sac binary")
    parser.add_argument("grammar", help="the grammar file")
    parser.add_argument("--every", type=int, metavar="N", help="take every Nth file of the standard library")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    sys.setrecursionlimit(10_000)

    programs = valid_files(options.every) if options.every else [(line, line.encode()) for line in sys.stdin]
    batches: list[list[Program]] = [[]]
    for program in programs:
        if sum(len(text) for _, text in batches[-1]) > BATCH_BYTES:
            batches.append([])
        batches[-1].append(program)
    failed = 0
    for batch in batches:
        for found in faults(str(options.sac), options.grammar, batch):
            print(found, file=sys.stderr, flush=True)
            failed += 1
    print(f"{len(programs) - failed} of {len(programs)} programs keep their tree")
    return int(failed > 0 or not programs)


if __name__ == "__main__":
    sys.exit(main())
