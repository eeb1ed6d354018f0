"""The package as its users see it."""

import copy
import gc
import pickle
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import sacgen

CALC = """
$comment /#.*/
$terminal Identifier Number
$left '+'
$left '*'
$start Expr Name
Expr = left:Expr '+' right:Expr                  $operator Add
     | left:Expr '*' right:Expr                  $operator Mul
     | '-' e:Number                              $build Subtr(left: Number "0", right: e)
     | name:Identifier '(' args:Expr ** ',' ')'  $operator Call
     | '[' first:Expr? ']'                       $operator Box
     | Identifier | Number | '(' Expr ')' ;
Name = Identifier ;
"""


@pytest.fixture(scope="module")
def calc():
    return sacgen.Grammar(CALC)


@pytest.fixture(scope="module")
def python():
    return sacgen.language("python")


def test_fields_are_attributes_and_patterns(calc):
    n = calc.nodes
    root = calc.parse("f(1, []) + -2").root
    assert n.Add.__match_args__ == ("left", "right")
    match root:
        case n.Add(n.Call(name, [n.Number("1"), n.Box(None)]), right=n.Subtr(zero, two)):
            assert [name.text, str(zero), two.text] == ["f", "0", "2"]
        case _:
            pytest.fail(repr(root))
    assert isinstance(root, n.Expr) and isinstance(root, sacgen.Node) and isinstance(name, sacgen.Leaf)
    assert type(root.left.args) is list
    assert n.Call.__doc__.startswith("Call → name:Identifier")


def test_an_element_knows_its_place(calc):
    source = "# 😀 one\n" + "é" * 70 + " *\n  ü(x) # two"
    tree = calc.parse(source)
    assert [type(each).__name__ for each in tree.walk()] == ["Mul", "Identifier", "Call", "Identifier", "Identifier"]
    assert all(source[slice(*each.span)] == each.text for each in tree.walk())
    call = tree.root.right
    assert (call.line, call.column, call.args[0].column, tree.root.end_line) == (3, 3, 5, 3)
    assert call.parent is tree.root and tree.root.parent is None
    assert call.children() == [call.name, call.args[0]] == list(call.walk())[1:]
    assert list(tree.root.left.walk()) == [tree.root.left]
    comments = [comment for each in tree.walk() for comment in each.comments]
    assert [(own.text, own.line, own.column, source[slice(*own.span)]) for own in comments] == [
        ("# 😀 one", 1, 1, "# 😀 one"),
        ("# two", 3, 8, "# two"),
    ]
    assert call.trailing_comments == ["# two"] and call.leading_comments == []


def test_a_list_has_its_templates_order():
    grammar = sacgen.Grammar("$terminal Number\nS = a:Number ':' b:Number+ $build S(all: [b, Number \"0\", a, a]) ;")
    assert [leaf.text for leaf in grammar.parse("1 : 2 3").root.all] == ["2", "3", "0", "1", "1"]


def test_awkward_names_get_an_underscore():
    grammar = sacgen.Grammar("S = text:'+' from:'_' text_:'x' __class__:'if' $operator None ;")
    root = grammar.parse("+ _ x if").root
    assert type(root) is grammar.nodes.None_
    assert root.__match_args__ == ("text_", "from_", "text__", "X__class__")
    assert [type(each).__name__ for each in root.children()] == ["Plus", "Underscore", "x", "if_"]
    assert root.text == "+ _ x if"


def test_nodes_are_equal_by_place_and_keep_their_tree_alive(calc):
    tree = calc.parse("a + a")
    left = tree.root.left
    assert left is tree.root.left and left != tree.root.right and left != calc.parse("a + a").root.left and left != "a"
    assert {left: 1, tree.root.right: 2}[tree.root.left] == 1
    alive = weakref.ref(tree)
    gc.disable()
    try:
        del tree
        assert left.parent.right.text == "a"
        del left
        assert alive() is None
    finally:
        gc.enable()


def test_reprs_can_be_read(calc):
    tree = calc.parse("f(1) + []")
    assert repr(tree.root) == "Add(left=Call(name=Identifier('f'), args=[Number('1')]), right=Box(first=None))"
    assert repr(tree) == f"<Tree {tree.root!r}>"
    assert tree.sexpr() == "(Add (Call f [1]) (Box ()))"
    assert repr(calc) == "<Grammar grammar, from Expr>"
    assert "<svg" in tree._repr_html_() and ">Call<" in tree.root.left._repr_html_()
    assert calc.parse("1+" * 400 + "1")._repr_html_() is None
    assert "<script>" not in sacgen.language("json").parse('["<script>"]')._repr_html_()


def test_a_syntax_error_shows_its_line(calc, tmp_path):
    path = tmp_path / "bad.calc"
    path.write_text("é +\n 1 * * 2", encoding="utf-8")
    with pytest.raises(sacgen.ParseError) as caught:
        calc.parse(path)
    [error] = caught.value.errors
    assert (error.line, error.column, error.span, error.code) == (2, 6, (9, 10), "syntax")
    assert error.message.endswith("found '*'")
    assert str(caught.value).startswith(f"{path}:2:6: error[syntax]") and " 2 |  1 * * 2" in str(caught.value)
    assert pickle.loads(pickle.dumps(caught.value)).errors == [error]
    tree = calc.parse(path, partial=True)
    assert tree.errors == [error] and isinstance(tree.root, calc.nodes.Add)
    assert calc.parse("1").errors == []


def test_entry_points(calc):
    assert calc.parse("a", start="Name").sexpr() == "a"
    with pytest.raises(sacgen.ParseError):
        calc.parse("1", start="Name")
    with pytest.raises(ValueError, match="use Expr or Name"):
        calc.parse("1", start="Nothing")


def test_a_faulty_grammar_raises_the_commands_report(tmp_path):
    path = tmp_path / "g.sac"
    path.write_text("$terminal Number\nE → E + Number | Number\n", encoding="utf-16")
    with pytest.raises(sacgen.GrammarError, match=r"g\.sac:2:5: error\[not-one-tree\]") as caught:
        sacgen.Grammar.load(path)
    assert "$operator" in caught.value.errors[0].fix
    with pytest.raises(FileNotFoundError):
        sacgen.Grammar.load(tmp_path / "none.sac")
    with pytest.raises(ValueError, match="did you mean 'python'"):
        sacgen.language("pyhton")


def test_abstract_and_check(calc):
    assert "Add" in calc.abstract and calc.abstract.startswith("Syntactic Domains")
    [warning] = sacgen.Grammar("S = 'a' Number $operator S ;").check()
    assert (warning.code, warning.severity) == ("dropped-token", "warning")


def test_files_are_read_in_the_encoding_that_they_declare(python):
    assert python.parse(b"# coding: latin-1\n'\xe9'\n").root.body[0].value.text == "'é'"
    with pytest.raises(sacgen.ParseError, match="encoding"):
        python.parse(b"'\xe9'")


def test_format(python, calc):
    assert python.format("x=[1,2] # a") == "x = [1, 2]  # a\n"
    assert calc.format("aaaa+bbbb", width=6) == "aaaa +\n  bbbb\n"
    assert calc.format(" a ", start="Name") == "a\n"
    with pytest.raises(sacgen.ParseError):
        calc.format("a +")


def test_find(python):
    source = "é = not a in b\nprint(1, x=2)\nprint()"
    [match] = python.find("not $A in $B", source)
    assert isinstance(match.node, python.nodes.UnaryOp) and match.holes["B"].id.text == "b"
    assert (match.line, match.column, source[slice(*match.span)]) == (1, 5, match.text)
    runs = [own.holes["ALL"] for own in python.find("print($$$ALL)", python.parse(source))]
    assert [(len(run), run.text) for run in runs] == [(2, "1, x=2"), (0, "")]
    assert [own.text for own in python.find("f($A)", "f(1); f(a)", kinds={"A": "Name"})] == ["f(a)"]
    assert len(python.find("f($A)", "f(1); f(a); f([])", kinds={"A": python.nodes.Name | python.nodes.List})) == 2
    with pytest.raises(sacgen.PatternError, match="<pattern>:1"):
        python.find("def (", source)


def test_rewrite(python):
    assert python.rewrite("double($A)", "$A * 2", "double(a + b)  # é") == "(a + b) * 2  # é"
    choose = {"a": "g($A)", "b": None, "c": "$A"}
    assert python.rewrite("f($A)", lambda own: choose[own.holes["A"].text], "f(a), f(b), f(c)") == "g(a), f(b), c"
    with pytest.raises(sacgen.PatternError, match="<template>"):
        python.rewrite("f($A)", "$B", "f(1)")
    source = "class A {{ g(); if (a) g(); else h(); }}"
    with pytest.raises(sacgen.RewriteError, match="unrewritable") as caught:
        sacgen.language("java").rewrite("g();", "if (on) g();", source)
    assert pickle.loads(pickle.dumps(caught.value)).text == source.replace("g();", "if (on) g();", 1)


def test_visitors(calc):
    class Order(sacgen.Visitor):
        def __init__(self):
            self.seen = []

        def Number(self, leaf):
            self.seen.append(leaf.text)

        def __default__(self, node):
            self.seen.append(type(node).__name__)

    tree = calc.parse("1 * 2 + [3]")
    up = Order()
    down = Order()
    assert up.visit(tree) is tree and down.visit_topdown(tree.root) is tree.root
    assert up.seen == ["1", "2", "Mul", "3", "Box", "Add"]
    assert down.seen == ["Add", "Mul", "1", "2", "Box", "3"]


def test_transformers(calc):
    class Value(sacgen.Transformer):
        def Number(self, leaf):
            return int(leaf.text)

        def Identifier(self, leaf):
            return leaf.text if leaf.text == "max" else sacgen.Discard

        def Add(self, children):
            return sum(children)

        @sacgen.v_args(inline=True)
        def Call(self, name, args):
            return max(args)

        @sacgen.v_args(meta=True)
        def Mul(self, node, children):
            return node.text

    @sacgen.v_args(inline=True)
    class Inline(Value):
        def Add(self, left, right):
            return left - right

    assert Value().transform(calc.parse("1 + max(2, x, 5)")) == 6
    assert Value().transform(calc.parse("[1*2]")) == sacgen.Branch("Box", ["1*2"], None)
    assert Inline().transform(calc.parse("[5 + 2]").root.first) == 3


def test_depth_takes_no_stack(calc):
    depth = 30_000
    tree = calc.parse("[" * depth + "]" * depth)

    class Depth(sacgen.Transformer):
        def Box(self, children):
            return (children[0] or 0) + 1

    assert sum(1 for _ in tree.walk()) == depth == Depth().transform(sacgen.Visitor().visit(tree))
    assert repr(tree.root).endswith("Box(...))))))")
    assert tree.sexpr().count("Box") == tree.json().count("Box") == str(tree).count("Box") == depth
    assert len(calc.find("[]", tree)) == 1


def test_a_thread_with_a_small_stack_can_do_all():
    results = []

    def work():
        grammar = sacgen.Grammar(
            "$terminal Number\nE = " + "(" * 60 + "'[' e:E ']' $operator In | Number" + ")" * 60 + " ;"
        )
        text = "[" * 150 + "1" + "]" * 150
        results.extend([len(grammar.find(text, text)), grammar.check(), grammar.format("[ 1 ]")])

    threading.stack_size(256 << 10)
    try:
        thread = threading.Thread(target=work)
        thread.start()
        thread.join()
    finally:
        threading.stack_size(0)
    assert results == [1, [], "[1]\n"]


def test_misuse_raises_ordinary_exceptions(calc, python):
    tree = calc.parse("f(1) + 2")
    calls = [
        (TypeError, lambda: calc.nodes.Add()),
        (TypeError, lambda: calc.nodes.Add(left=tree, right=1)),
        (TypeError, lambda: sacgen.Tree()),
        (TypeError, lambda: sacgen.Grammar(None)),
        (TypeError, lambda: calc.parse(1)),
        (TypeError, lambda: calc.rewrite("f($A)", lambda _: 1, tree)),
        (TypeError, lambda: pickle.dumps(tree.root)),
        (TypeError, lambda: pickle.dumps(tree, 1)),
        (TypeError, lambda: object.__new__(calc.nodes.Add)),
        (UnicodeEncodeError, lambda: calc.parse("\ud800")),
        (OverflowError, lambda: calc.format("1", width=-1)),
        (AttributeError, lambda: setattr(tree.root, "left", 1)),
        (AttributeError, lambda: delattr(tree.root, "left")),
        (AttributeError, lambda: tree.root.nothing),
        (ValueError, lambda: python.find("f($A)", tree)),
        (sacgen.PatternError, lambda: calc.find("", tree)),
        (sacgen.PatternError, lambda: calc.find("f($A)", tree, kinds={"Z": "Nothing"})),
        (sacgen.GrammarError, lambda: sacgen.Grammar("")),
        (sacgen.GrammarError, lambda: sacgen.Grammar("S → a")),
        (sacgen.ParseError, lambda: calc.parse("\0")),
    ]
    for exception, call in calls:
        with pytest.raises(exception):
            call()
    assert python.nodes.Call.keywords.__get__(tree.root.right, None) == []


def _operator(grammar, text):
    return type(grammar.parse(text).root).__name__


def test_grammars_are_pickled_and_shared(calc):
    assert pickle.loads(pickle.dumps(calc)).nodes.Add is calc.nodes.Add and copy.deepcopy(calc) == calc
    with ProcessPoolExecutor(1) as pool:
        assert pool.submit(_operator, calc, "1 + 2").result() == "Add"
    tree = calc.parse("1 + " * 2_000 + "1")
    with ThreadPoolExecutor(4) as pool:
        walks = list(pool.map(lambda _: list(tree.walk()), range(4)))
    assert all(one is other for walk in walks for one, other in zip(walks[0], walk, strict=True))


def test_parsing_releases_the_gil(calc):
    """With so long an interval, the other thread runs only when this one lets it."""
    go = threading.Event()
    steps = []
    thread = threading.Thread(target=lambda: go.wait() and steps.append("other"))
    text = "1 + " * 500_000 + "1"
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1_000)
    try:
        thread.start()
        go.set()
        for _ in range(100):
            if not steps:
                calc.parse(text)
        assert steps == ["other"]
    finally:
        sys.setswitchinterval(interval)
        thread.join()


def test_every_language_has_its_classes():
    assert {"python", "json"} <= set(sacgen.languages())
    for name in sacgen.languages():
        assert all(own.isidentifier() for own in vars(sacgen.language(name).nodes))


def test_the_command():
    def sac(*arguments):
        done = subprocess.run([sys.executable, "-m", "sacgen", *arguments], capture_output=True, text=True)
        return done.returncode, done.stdout

    assert sac("parse", "json", "-e", "[1]", "--format", "sexpr") == (0, "(Array [1])\n")
    assert sac("parse", "json", "-e", "[") == (1, "")
    assert sac("nothing") == (2, "")
