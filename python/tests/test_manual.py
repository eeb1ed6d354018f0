"""Runs the manual's examples, and holds the generated types against mypy.

The blocks of a page run in order in an empty directory. One whose first line is a comment with a file's name writes
that file, a `pycon` block is a doctest, and each `$` line of a `console` block must print the lines under it.
"""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import sacgen

ROOT = Path(__file__).parents[2]


def shell(command, directory):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.run(command, shell=True, cwd=directory, env={**os.environ, "PATH": path}, **options).stdout


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def passes(text, names):
    test = doctest.DocTestParser().get_doctest(text, {}, "manual", None, 0)
    test.globs = names
    result = doctest.DocTestRunner().run(test, clear_globs=False)
    assert result.failed == 0
    return result.attempted


def test_the_page_on_python(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    steps = 0
    for language, text in blocks("docs/python.md"):
        if named := re.match(r"(?:#|//) (\w+\.\w+)\n", text):
            Path(named[1]).write_text(text, encoding="utf-8")
        elif language == "pycon":
            steps += passes(text, names)
        elif language == "console":
            for step in f"\n{text}".split("\n$ ")[1:]:
                command, _, shown = step.partition("\n")
                assert shell(command, tmp_path).strip() == shown.strip(), command
                steps += 1
    assert steps >= 15


def test_the_readmes_and_the_docstring(capsys):
    assert sum(passes(text, {}) for language, text in blocks("README.md") if language == "pycon") > 0
    assert passes(sacgen.__doc__, {}) > 0
    exec(blocks("python/README.md")[0][1], {})
    assert capsys.readouterr().out == "1 print\n7 len\n"


AWKWARD = """
$terminal Number
list = list:item* span:span? $operator list ;
item = item:Number '"' '\\\\' $operator item | grammar:'+' $operator grammar | '😀' $operator TYPE_CHECKING ;
span = '.' str:item $operator span | '!' $operator True | '?' $operator _builtins ;
"""


@pytest.mark.parametrize("grammar", ["awkward.sac", "json"])
def test_a_generated_module_loads_and_is_well_typed(grammar, tmp_path):
    (tmp_path / "awkward.sac").write_text(AWKWARD, encoding="utf-8")
    # The second call replaces the first one's file.
    for _ in range(2):
        assert "error" not in shell(f"sac generate {grammar} --target python -o made.py", tmp_path)
    script = "import made; print(all(hasattr(made, name) for name in made.__all__), len(made.__all__) > 8)"
    assert shell(f"python -c '{script}'", tmp_path) == "True True\n"
    assert shell("mypy --strict made.py", tmp_path).startswith("Success")
