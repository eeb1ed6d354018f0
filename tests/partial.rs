//! Trees for broken input, and comments.

mod common;
#[allow(dead_code, reason = "the unit tests use the rest")]
#[path = "../src/testing/grammars.rs"]
mod grammars;

use std::sync::LazyLock;

use common::{assert_has, on, read, sac, sac_with};
use grammars::{Mode, RandomGrammar};
use proptest::prelude::any;
use proptest::proptest;
use proptest::test_runner::{Config, RngSeed};
use sac::{Comment, Diagnostic, Grammar, Parser, Partial, Piece, PieceKind, Span, Value};
use serde_json::Value as Json;

fn parser(grammar: &str) -> Parser {
    Grammar::read(grammar).unwrap().parser().unwrap()
}

/// Whether `tree` is a member of `domain`, by the JSON form of Ĝ.
fn fits(shape: &Json, tree: Value, domain: &Json) -> bool {
    let is_member = |name: &str| match shape["domains"][domain.as_str().unwrap()].as_array() {
        Some(members) => members.iter().any(|member| member == name || *member == format!("'{name}'")),
        None => domain == name || *domain == format!("'{name}'"),
    };
    let node = match tree {
        Value::Leaf(leaf) => return is_member(leaf.token()) && (!leaf.is_missing() || leaf.span().range().is_empty()),
        Value::Node(node) => node,
        Value::List(_) | Value::Absent => return false,
    };
    let fields = shape["operators"][node.operator()].as_array().unwrap();
    let holds = |(field, (_, value)): (&Json, (&str, Value))| match (field["count"].as_str().unwrap(), value) {
        (count @ ("*" | "+"), Value::List(list)) => {
            (count == "*" || list.iter().len() > 0) && list.iter().all(|each| fits(shape, each, &field["domain"]))
        }
        ("?", Value::Absent) => true,
        (count, one) => matches!(count, "1" | "?") && fits(shape, one, &field["domain"]),
    };
    is_member(node.operator()) && fields.len() == node.fields().len() && fields.iter().zip(node.fields()).all(holds)
}

/// The pieces are the text, and have each comment and each leaf that is no constant. Each comment has one owner.
#[track_caller]
fn assert_tape(partial: &Partial, text: &str) {
    let pieces: Vec<Piece> = partial.tree.pieces().collect();
    assert_eq!(pieces.iter().map(|piece| &text[piece.span.range()]).collect::<String>(), text);
    let has = |kind: PieceKind, span: Span| pieces.iter().any(|piece| (piece.kind, piece.span) == (kind, span));
    assert!(partial.comments.iter().all(|comment| has(PieceKind::Skipped, comment.span)), "{text:?}");
    assert!(!partial.errors.is_empty() || pieces.iter().all(|piece| piece.kind != PieceKind::Dropped), "{text:?}");
    let mut owned: Vec<Comment> = partial.tree.elements().flat_map(|element| element.comments()).collect();
    owned.sort_by_key(|comment| comment.span.start);
    assert_eq!(owned, partial.comments, "{text:?}");
    let mut pending = vec![partial.tree.root()];
    while let Some(value) = pending.pop() {
        match value {
            Value::Node(node) => pending.extend(node.fields().map(|(_, value)| value)),
            Value::List(list) => pending.extend(list.iter()),
            Value::Leaf(leaf) if !leaf.span().range().is_empty() => {
                let piece = pieces.iter().find(|piece| piece.span == leaf.span()).unwrap();
                let PieceKind::Token(terminal) = piece.kind else { panic!("{text:?}: {piece:?}") };
                // A template may give a literal another name.
                let name = partial.tree.token_name(terminal).unwrap();
                assert!([leaf.token(), leaf.text()].contains(&name), "{text:?}: {name}");
            }
            Value::Leaf(_) | Value::Absent => {}
        }
    }
}

/// A parser, and its Ĝ.
struct Language(Parser, Json);

impl Language {
    fn new(parser: Parser) -> Language {
        let shape = serde_json::from_str(&parser.abstract_grammar().json()).unwrap();
        Language(parser, shape)
    }

    /// Checks all that is promised of any text, and gives its tree and its errors.
    #[track_caller]
    fn check(&self, text: &str) -> (String, String) {
        let Language(parser, shape) = self;
        let partial = parser.parse_partial(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        let root = shape["roots"].as_object().unwrap().values().next().unwrap();
        assert!(fits(shape, partial.tree.root(), root), "{text:?}: {:?}", partial.tree);
        let render = |errors: &[Diagnostic]| errors.iter().map(|error| error.render("input", text)).collect::<String>();
        match parser.parse(text) {
            Ok(tree) => assert_eq!((partial.tree.json(), partial.errors.len()), (tree.json(), 0), "{text:?}"),
            Err(error) => assert_eq!(render(&partial.errors), render(error.diagnostics()), "{text:?}"),
        }
        assert!(partial.comments.windows(2).all(|pair| pair[0].span.end <= pair[1].span.start), "{text:?}");
        assert_tape(&partial, text);
        (partial.tree.json(), render(&partial.errors))
    }
}

/// Each with the programs of its grammar's `$example` lines.
static LANGUAGES: LazyLock<Vec<(Language, Vec<String>)>> = LazyLock::new(|| {
    let program = |line: &str| {
        serde_json::from_str(&format!("{}\"", line.strip_prefix("$example ")?.split("\" =>").next()?)).ok()
    };
    let load = |name: &str| {
        let text = read(&format!("grammars/{name}.sac"));
        (Language::new(parser(&text)), text.lines().filter_map(program).collect())
    };
    ["json", "lua", "tiger", "java", "python", "toml", "xml"].map(load).into()
});

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(1982), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_text_gives_a_tree_that_fits_and_valid_text_the_ordinary_one(
        which in 0..7_usize, noise in "[ -~\n\t\ré]{0,12}|\\PC{0,6}", seed in any::<u64>(),
    ) {
        let ((language, programs), mut rng) = (&LANGUAGES[which], fastrand::Rng::with_seed(seed));
        let mut text: Vec<char> = rng.choice(programs).unwrap().chars().collect();
        language.check(&String::from_iter(&text));
        for _ in 0..rng.usize(1..4) {
            let (at, from) = (rng.usize(..=text.len()), rng.usize(..=text.len()));
            let new: Vec<char> = if rng.bool() { noise.chars().collect() } else { text[from..].iter().copied().take(8).collect() };
            text.splice(at..text.len().min(at + rng.usize(..6)), new);
        }
        language.check(&String::from_iter(text));
        language.check(&noise);
    }
}

#[test]
fn the_three_parsers_repair_alike() {
    let (mut rng, mut broken) = (fastrand::Rng::with_seed(17), 0);
    let random =
        (0..60).map(|seed| RandomGrammar::new(seed, if seed % 3 == 0 { Mode::Paper } else { Mode::Ebnf }).to_string());
    for grammar in random.chain(["json", "calc", "imp"].map(|name| read(&format!("grammars/{name}.sac")))) {
        let with =
            |kind: &str| Grammar::read(&format!("$parser {kind}\n{grammar}")).ok()?.parser().ok().map(Language::new);
        let (Some(ll1), Some(lr), Some(glr)) = (with("ll1"), with("lr"), with("glr")) else { continue };
        let samples = on(&grammar, "sample", &["-n", "6"]).stdout;
        let words: Vec<&str> = samples.split_whitespace().chain(["?", "\n", "\n  "]).collect();
        for sample in samples.lines().chain(samples.lines()) {
            let mut text: Vec<&str> = sample.split(' ').collect();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..=text.len());
                text.splice(at..text.len().min(at + rng.usize(..3)), rng.choice(&words).copied());
            }
            let text = text.join(" ");
            let expected = ll1.check(&text);
            assert_eq!([&lr.check(&text), &glr.check(&text)], [&expected; 2], "{grammar}\n{text:?}");
            broken += usize::from(!expected.1.is_empty());
        }
    }
    assert!(broken >= 100, "{broken}");
}

fn tree(language: &str, text: &str) -> String {
    parser(&read(&format!("grammars/{language}.sac"))).parse_partial(text).unwrap().tree.sexpr()
}

#[test]
fn an_unclosed_block_ends_where_the_indentation_shows() {
    let filler = "  x = 1\n".repeat(40);
    for (language, whole, closer) in [
        ("lua", format!("function f()\n  if a then\n    g()\n  <end>\n{filler}end\nfunction k() end\n"), "end"),
        ("lua", format!("do\n  while a do\n  <end>\n{filler}end\n"), "end"),
        ("lua", "do\n  do\n    f()\n  <end>\n  g()\n<end>\nh()\n".to_owned(), "end"),
        ("json", format!("{{\n  \"a\": {{\n    \"x\": 1\n  <}}>{}\n}}", ",\n  \"b\": 2".repeat(20)), "}"),
        (
            "java",
            "class A {\n  void f() {\n    if (a) {\n      g();\n    <}>\n    h();\n  }\n  int k;\n  void m() {}\n}"
                .to_owned(),
            "}",
        ),
    ] {
        let [with, without] = [closer, ""].map(|new| tree(language, &whole.replace(&format!("<{closer}>"), new)));
        assert_eq!(without, with, "{whole}");
    }
    let (python, _) = &LANGUAGES[4];
    let [with, without] = [")", ""].map(|closer| format!("x = g(1, 2{closer}\ny = 3\nif y\n    z = 4\n"));
    assert_eq!(
        python.0.parse_partial(&without).unwrap().tree.sexpr(),
        python.0.parse_partial(&with).unwrap().tree.sexpr()
    );
}

#[test]
fn there_is_a_tree_past_every_limit() {
    let sums = "$left '+'\n$terminal Number\nE = E '+' E $operator Add | '(' E ')' | Number ;";
    for kind in ["ll1", "lr", "glr"] {
        let parser = parser(&format!("$parser {kind}\n{sums}"));
        let text = "1 + 2 + + 3 +\n".repeat(400) + "4";
        let partial = parser.parse_partial(&text).unwrap();
        assert_eq!((partial.errors.len(), partial.errors[50].code()), (51, "limit"));
        assert_eq!(partial.tree.sexpr().matches(['1', '2', '3', '4']).count(), 1201);
        assert_eq!(parser.parse_partial(&("(".repeat(20_000) + "7")).unwrap().tree.sexpr(), "7");
    }
    let pairs = parser("$parser glr\nS = left:S right:S $operator Pair | 'a' $operator A ;");
    for (count, code) in [(3, "ambiguous"), (2_000, "limit")] {
        let text = "a".repeat(count);
        let partial = pairs.parse_partial(&text).unwrap();
        assert_eq!(partial.errors.iter().map(Diagnostic::code).collect::<Vec<_>>(), [code]);
        assert!(partial.tree.sexpr().starts_with("(Pair"));
    }
}

#[test]
fn a_completion_goes_round_what_precedence_forbids() {
    let grammar = "$nonassoc '<'\nS = '[' E '<' 'x' ']' $operator S ;\nE = E '<' E $operator Less | 'x' $operator X ;";
    let language = Language::new(parser(&format!("$parser glr\n{grammar}")));
    for text in ["", "[", "[ x <", "[ x < x < x <", "x < x ]"] {
        assert_has(&language.check(text).1, &["error[syntax]"]);
    }
}

#[test]
fn a_missing_leaf_is_marked_and_can_be_printed() {
    let run = sac(&["parse", "grammars/calc.sac", "-e", "1 + ", "--partial", "--format", "json"]);
    let json = run.stdout.clone();
    assert_has(&json, &[r#""text": "", "span": [3, 3], "missing": true}"#, r#""text": "1", "span": [0, 1]}"#]);
    assert_eq!(run.errors(), sac(&["parse", "grammars/calc.sac", "-e", "1 + "]).errors());
    let files: [(&str, &[u8]); 2] =
        [("g.sac", &read("grammars/calc.sac").into_bytes()), ("tree.json", json.as_bytes())];
    assert!(sac_with(&files, &["print", "g.sac", "tree.json"]).ok().len() > "1 + ".len());
}

#[test]
fn comments_stand_beside_the_tree() {
    let grammar = "$skip /#.*/\n$skip '/*' until '*/'\n$skip /\\u{a0}/\nS = items:String* $operator S ;";
    let comments = |line: &str| serde_json::from_str::<Json>(line).unwrap()["comments"].to_string();
    let expected = r##"[{"text":"/* a */","span":[0,7]},{"text":"# \"b\"","span":[14,19]}]"##;
    let run = |text: &str, more: &[&str]| {
        on(grammar, "parse", &[&["-e", text, "--comments", "--format", "json"], more].concat())
    };
    assert_eq!(comments(&run("/* a */ \"#\"\u{a0} # \"b\"", &[]).ok()), expected);
    let broken = "/* a */ \"#\" ? # \"b\"";
    assert_eq!(comments(&run(broken, &["--partial"]).stdout), expected);
    assert_eq!((run(broken, &[]).stdout, run(broken, &[]).status), (String::new(), 1));
    assert_eq!(on(grammar, "parse", &["-e", "", "--comments"]).status, 2);

    let files: [(&str, &[u8]); 3] = [("g.sac", grammar.as_bytes()), ("a", b"# one"), ("b", b"? # two")];
    let both = sac_with(&files, &["parse", "g.sac", "a", "b", "--partial", "--comments", "--format", "json"]);
    let lines: Vec<Json> = both.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((both.status, &lines[1]["file"], &lines[1]["comments"][0]["text"]), (1, &"b".into(), &"# two".into()));

    let (python, _) = &LANGUAGES[4];
    let partial = python.0.parse_partial("# a\nif x:  # b\n    # c\n    f'#{y}'\n# d").unwrap();
    assert_eq!(partial.comments.iter().map(|comment| comment.text).collect::<Vec<_>>(), ["# a", "# b", "# c", "# d"]);
}

#[test]
fn the_tape_has_layout_repairs_and_the_rule_of_each_skipped_text() {
    let grammar = "$newline Nl\n$indent In Out\n$skip /#.*/\n$skip '/*' until '*/'\n$terminal Number
        S = 'do' Nl In Number '+' ~Number Nl Out $operator S ;";
    let text = "\u{feff}do # a\r\n  /* b */ 1 ? +2\n";
    for kind in ["ll1", "lr", "glr"] {
        let parser = parser(&format!("$parser {kind}\n{grammar}"));
        let tree = parser.parse_partial(text).unwrap().tree;
        let word = |piece: Piece| match piece.kind {
            PieceKind::Token(terminal) => tree.token_name(terminal).unwrap().to_owned(),
            PieceKind::Skipped => format!("skip{}", parser.skip_rule(&text[piece.span.range()]).unwrap()),
            PieceKind::Blank => "_".to_owned(),
            _ => text[piece.span.range()].to_owned(),
        };
        let words: Vec<String> = tree.pieces().map(word).collect();
        assert_eq!(words.join(" "), "_ do Nl In _ skip0 _ skip1 _ Number _ ? _ + Number Nl Out _");
    }
}

/// Recovery starts at a checkpoint in the long text, and must say what it says of the short one.
#[test]
fn a_long_start_changes_no_error_and_no_repair() {
    for (index, filler, before, mistakes) in [
        (0, "1,\n", "[\n", &["2 3]", "2]]", "2", "{\"a\": 2]", "2}", "?]"][..]),
        (1, "  f(x)\n", "do\n", &["  x = = 1\nend", "", "  if a then\n    g()\n  h()\nend", "  f(1]\nend", "end end"]),
        (
            3,
            "  int a;\n",
            "class A {\n",
            &["  int b\n}", "}}", "", "  int b = );\n}", "  void f() {\n    g();\n  void h() {}\n}"],
        ),
        (4, "    a\n", "def f():\n", &["    b = = 1", "    g(1\n    c", "  b\n    c", "    b)", "    if a\n        b"]),
    ] {
        let (Language(parser, _), _) = &LANGUAGES[index];
        for mistake in mistakes {
            let [short, long] = [40, 3_000].map(|count| {
                let text = format!("{before}{}{mistake}", filler.repeat(count));
                let place = |span: Span| {
                    if span.range().start < before.len() { span.range().start } else { text.len() - span.range().start }
                };
                let partial = parser.parse_partial(&text).unwrap();
                assert_eq!(parser.parse(&text).unwrap_err().diagnostics(), partial.errors);
                assert_tape(&partial, &text);
                let errors = partial.errors.iter().map(|error| {
                    let report = error.render("input", &text);
                    let words = report.lines().filter_map(|line| Some(line.strip_prefix("input:")?.split_once(' ')?.1));
                    (place(error.span()), words.collect::<String>())
                });
                let tree = partial.tree.sexpr();
                (errors.collect::<Vec<_>>(), tree[tree.len() - 70..].to_owned())
            });
            assert_eq!(long, short, "{mistake}");
        }
    }
}

#[test]
fn a_soft_keyword_stays_a_name_in_a_repaired_text() {
    let text = "match = f(case)\nif match:\n    g(1))\nmatch.x\n";
    assert_eq!(tree("python", text), tree("python", &text.replace("))", ")")));
}
