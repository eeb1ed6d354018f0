"""Rewrites the standard library with `sac find`, and holds each file against the same change on CPython's `ast`."""

import argparse
import ast
import io
import json
import re
import subprocess
import sys
import tempfile
import tokenize
import warnings
from collections import Counter
from pathlib import Path

from python_print import valid_files

LEAST_REWRITTEN = 0.99
REWRITES = [
    ("len($X)", "$X.size + 0"),
    ("isinstance($A, $B)", "type($A) is $B"),
    ("max($A, $B)", "$A if $A > $B else $B"),
    ("print($$$A)", "log($$$A, quiet=True)"),
    ("$X += $Y", "$X = $X + $Y"),
    ("self.assertEqual($A, $B)", "assert $B == $A"),
    ("return $X", "result = $X\nreturn result"),
    ("for $V in $S:\n    $$$B", "for $V in iter($S):\n    with step():\n        $$$B"),
    ("try:\n    $$$A\nfinally:\n    $$$B", "with guard():\n    $$$A\n$$$B"),
    ("if $C:\n    $$$A\nelse:\n    $$$B", "if not $C:\n    $$$B\nelse:\n    $$$A"),
]


def read(text):
    """The statements of a pattern or template, with `ONE_A` for `$A` and `RUN_A` for `$$$A`."""
    return ast.parse(text.replace("$$$", "RUN_").replace("$", "ONE_")).body


def hole(node, kind):
    name = node.value if isinstance(node, ast.Expr) and kind == "RUN_" else node
    return name.id if isinstance(name, ast.Name) and name.id.startswith(kind) else None


def dump(node):
    return re.sub(r"ctx=\w+\(\)", "", ast.dump(node))


class Rewrite:
    def __init__(self, pattern, template, source, refused):
        self.pattern, self.template = read(pattern)[0], read(template)
        if isinstance(self.template[0], ast.Expr):
            self.pattern, self.template = self.pattern.value, self.template[0].value
        self.lines, self.refused = source.split(b"\n"), refused

    def fits(self, pattern, node, holes):
        if name := hole(pattern, "ONE_"):
            holes[name] = node
            return node is not None
        if isinstance(pattern, list) and pattern and (name := hole(pattern[0], "RUN_")):
            holes[name] = node
            # No text can stand for the run where `else` or `elif` is all that has it.
            first = node[0] if node else None
            return first is not None and not self.lines[first.lineno - 1].startswith(b"elif", first.col_offset)
        if isinstance(pattern, list):
            pairs = zip(pattern, node, strict=False)
            return len(pattern) == len(node) and all(self.fits(*pair, holes) for pair in pairs)
        if type(pattern) is not type(node):
            return isinstance(pattern, ast.expr_context)
        if isinstance(pattern, ast.Call) and pattern.args and (name := hole(pattern.args[0], "RUN_")):
            holes[name] = node.args + node.keywords
            return self.fits(pattern.func, node.func, holes)
        if isinstance(pattern, ast.AST):
            return all(self.fits(own, getattr(node, field), holes) for field, own in ast.iter_fields(pattern))
        return pattern == node

    def rebuilt(self, node, each):
        """`node` with `each` applied to its parts. A list in a list is spliced."""
        if isinstance(node, list):
            parts = [each(part) for part in node]
            return [tree for part in parts for tree in (part if isinstance(part, list) else [part])]
        if not isinstance(node, ast.AST):
            return node
        new = type(node)(**{field: each(part) for field, part in ast.iter_fields(node)})
        if isinstance(new, ast.Call):
            new.keywords = [part for part in new.args if isinstance(part, ast.keyword)] + new.keywords
            new.args = [part for part in new.args if not isinstance(part, ast.keyword)]
        return new

    def filled(self, template, holes):
        name = hole(template, "ONE_") or hole(template, "RUN_")
        return self.applied(holes[name]) if name else self.rebuilt(template, lambda part: self.filled(part, holes))

    def applied(self, node):
        holes = {}
        if type(node) is type(self.pattern) and self.fits(self.pattern, node, holes):
            if (node.lineno, dump(node)) not in self.refused:
                return self.filled(self.template, holes)
        return self.rebuilt(node, self.applied)


def key(match):
    """What tells a refused match from the others in `ast`, whose columns are wrong inside f-strings."""
    text = re.sub("^elif", "if", match["text"])
    for source in (f"({text})", "if 1:\n" + " " * max(1, match["column"] - 1) + text, text):
        try:
            node = ast.parse(source).body[0]
        except SyntaxError:
            continue
        node = node.body[0] if source.startswith("if 1:\n") else node
        return [(match["line"], dump(each)) for each in (node, getattr(node, "value", None)) if each]
    return []


def comments(source):
    tokens = tokenize.generate_tokens(io.StringIO(source.decode()).readline)
    return Counter(token.string for token in tokens if token.type == tokenize.COMMENT)


def fault(pattern, template, old, new, matches):
    refused = {each for match in matches if "replacement" not in match for each in key(match)}
    rewrite, tree = Rewrite(pattern, template, old, refused), ast.parse(old.decode())
    alike = (node for node in ast.walk(tree) if type(node) is type(rewrite.pattern))
    if new == old and not any(rewrite.fits(rewrite.pattern, node, {}) for node in alike):
        return None
    intended = rewrite.applied(tree)
    try:
        if dump(ast.parse(new.decode())) != dump(intended):
            return "another tree"
    except SyntaxError as error:
        return f"{error}: {error.text}"
    return None if new == old or comments(new) == comments(old) else "other comments"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sac", type=Path, help="the sac binary")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth file")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    sys.setrecursionlimit(20_000)

    programs = valid_files(options.every)
    total = rewritten = wrong = 0
    for pattern, template in REWRITES:
        with tempfile.TemporaryDirectory() as directory:
            paths = [Path(directory, f"{number}.py") for number in range(len(programs))]
            for path, (_, text) in zip(paths, programs, strict=True):
                path.write_bytes(text)
            call = [options.sac, "find", "python", pattern, "-r", template, "-U", "--format", "json", directory]
            matches = {str(path): [] for path in paths}
            for line in subprocess.run(call, capture_output=True, check=False).stdout.splitlines():
                match = json.loads(line)
                matches[match["file"]].append(match)
            for path, (name, old) in zip(paths, programs, strict=True):
                if found := fault(pattern, template, old, path.read_bytes(), matches[str(path)]):
                    print(f"{pattern!r}: {name}: {found}", file=sys.stderr, flush=True)
                    wrong += 1
        found = [match for own in matches.values() for match in own]
        done = sum("replacement" in match for match in found)
        print(f"{done} of {len(found)}: {pattern!r}", flush=True)
        total, rewritten, wrong = total + len(found), rewritten + done, wrong + (done == 0)
    print(f"{rewritten} of {total} matches in {len(programs)} files are rewritten, and {wrong} files are wrong")
    return int(wrong > 0 or rewritten < LEAST_REWRITTEN * total)


if __name__ == "__main__":
    sys.exit(main())
