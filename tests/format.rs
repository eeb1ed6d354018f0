//! `sac fmt`: the default layout, each kind of hint, the command, and real code.

mod common;

use std::path::PathBuf;

use common::{assert_has, corpus, every, files, java_files, lua_files, on, python_files, read, root, sac, sac_in};
use sac::{Grammar, Parser, PieceKind};

const SETTINGS: &str = "$comment /#[^\\n]*/\n$comment '/*' until '*/'\n$terminal Identifier Number
File = items:Item* $operator File ;
Item = key:Identifier '=' value:Sum ';' $operator Pair | name:Identifier '{' items:Item* '}' $operator Section ;
Sum = Value | left:Sum '+' right:Value $operator Add ;
Value = Number | Identifier | '[' items:Sum ** ',' ','? ']' $operator List | '(' Sum ')'
      | object:Value '.' name:Identifier '(' args:Sum ** ',' ')' $operator Call ;
";

/// Formats `text`, and checks that a second run changes nothing.
#[track_caller]
fn formatted(grammar: &str, text: &str, width: usize) -> String {
    let grammar = Grammar::read(grammar).unwrap_or_else(|error| panic!("{error}"));
    let formatter = grammar.formatter().unwrap_or_else(|error| panic!("{error}")).width(width);
    let result = formatter.format(text).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(formatter.format(&result).unwrap(), result);
    result
}

/// `text` is what comes of itself, and of itself on one line.
#[track_caller]
fn assert_lays_out(hints: &str, width: usize, text: &str) {
    for source in [text, &text.replace('\n', " ")] {
        assert_eq!(formatted(&format!("{SETTINGS}{hints}"), source, width), format!("{text}\n"), "{hints}");
    }
}

#[test]
fn a_grammar_without_hints_gets_blocks_lists_and_operators() {
    assert_lays_out("", 80, "a {\n  b = (1 + 2) + [c, d];\n  e {}\n}\nf = g.h(i);");
    assert_lays_out("", 16, "a = [\n  b + 1,\n  [c, d],\n  e.f(1)\n];");
    assert_lays_out("", 16, "a = [\n  10, 20, 30,\n  40, 50\n];");
    assert_lays_out("", 16, "a = bbb + ccc +\n  ddd + eee;");
}

#[test]
fn the_default_knows_shapes_and_no_words() {
    let lisp = "$token Atom = /[^\\s()]+/\n$terminal Atom\nFile = all:E* $operator File ; E = Atom | '(' items:E* ')' $operator List ;";
    assert_eq!(formatted(lisp, "(a(b c)) (d)", 80), "(a (b c))\n(d)\n");
    let routines = "$terminal Identifier\n$greedy 'sonst'
Unit = 'teil' name:Identifier '(' parameters:Typed ++ ';' ')' locals:('mit' (Typed ';')+)? inner:Unit* body:Block $operator Unit ;
Typed = name:Identifier ':' type:Identifier $operator Typed ;
Block = 'von' all:Stmt* 'bis' $operator Block ;
Stmt = Block | 'tu' Identifier ';' $operator Do | 'wenn' Identifier 'dann' Stmt ('sonst' Stmt)? $operator If ;";
    let text = "teil f(a: b; c: d) mit\n  e: f;\nteil g(h: i) von bis\nvon\n  wenn a dann tu b;\n  sonst von\n    tu c;\n  bis\nbis\n";
    assert_eq!(formatted(&format!("$parser glr\n{routines}"), &text.replace('\n', " "), 80), text);
}

#[test]
fn each_mark_does_what_it_says() {
    assert_lays_out("$format tight around '='\n$format space before ';'", 80, "a=1 ;");
    assert_lays_out("$format step 3\n$format blank 2 between Section", 80, "a {\n   b = 1;\n}\n\n\nc {}\nd = 1;");
    assert_lays_out("$format step tab\n$format break align before '{'", 80, "a\n{\n\tb = 1;\n}");
    assert_lays_out(
        "$format split before '+'\n$format space after '+'\n$format overhang 4",
        16,
        "a = bbb\n    + ccc\n    + ddd\n    + e;",
    );
    assert_lays_out("$format wrap after '='", 16, "a =\n  [b, c, d, e];");
    assert_lays_out("$format wrap after '('\n$format split after ','", 16, "a = b.c(\n  d + 1, e + 2\n);");
    assert_lays_out("$format hug List in Call", 16, "a = b.c(d, [\n  e + 1,\n  f + 2\n]);");
    assert_lays_out(
        "$format chain Call\n$format split before '.'",
        16,
        "a = b\n  .c()\n  .d(e)\n  .f();\ng = hhhhhh.i(\n  j + 1\n);",
    );
    assert_lays_out("$format flat List", 8, "a = b +\n  [c + 1, d + 2];");
    assert_lays_out(
        "$format split after ','\n$format break between ',' and ']'",
        80,
        "a = [b, c];\nd = [\n  e,\n  f,\n];",
    );
    assert_lays_out("$format space after '(' before ')' in ()", 80, "a = b.c(( d ));");
    assert_lays_out("$format tight before {}", 80, "a{}\nb {\n  c = 1;\n}");
    assert_lays_out("$format tight around '+' in args:", 80, "a = b.c(d+1) + e;");
    assert_eq!(formatted(&format!("{SETTINGS}$format keep List"), "a=[ b+c ,\n d];", 80), "a = [ b+c ,\n d];\n");
    assert_eq!(
        sac::Grammar::read(&format!("{SETTINGS}$format width 9"))
            .unwrap()
            .formatter()
            .unwrap()
            .format("a=b+c+d;")
            .unwrap(),
        "a = b +\n  c + d;\n"
    );
}

#[test]
fn a_faulty_hint_is_an_error_in_the_grammar() {
    let cases = [
        ("$format tihgt before ';'", "did you mean `tight`?"),
        ("$format tight", "expected `before`"),
        ("$format tight space before ';'", "contradicts"),
        ("$format step 0", "a number from 1 to 16"),
        ("$format break before Sectoin", "did you mean `Section`?"),
        ("$format break before itmes:", "no field is called `itmes`"),
        ("$format break before '%'", "no rule has the literal '%'"),
        ("$format hug", "expected a literal"),
    ];
    for (hint, message) in cases {
        assert_has(&on(&format!("{SETTINGS}{hint}\n"), "fmt", &["-e", ""]).errors(), &[message]);
    }
}

#[test]
fn comments_keep_their_lines_and_blank_lines_stay_as_one() {
    let source = "\n\n# top\n\n\na{   # open\n\n b=[1,# one\n2/*two*/,/*three*/3];\n\n\n\n # own\n c=1;\n\n #last\n\n}\n\n\n# end";
    let result = "# top\n\na { # open\n  b = [\n    1, # one\n    2 /*two*/, /*three*/ 3\n  ];\n\n  # own\n  c = 1;\n\n  #last\n}\n\n# end\n";
    assert_eq!(formatted(SETTINGS, source, 80), result);
    assert_eq!(formatted(SETTINGS, &source.replace('\n', "\r\n"), 80), result.replace('\n', "\r\n"));
    assert_eq!(formatted(SETTINGS, &format!("\u{feff}{source}"), 80), format!("\u{feff}{result}"));
    assert_eq!(formatted(SETTINGS, " \n", 80), "");
    assert_eq!(formatted(SETTINGS, " # only ", 80), "# only \n");
}

#[test]
fn comments_that_mean_something_by_their_place_keep_it() {
    let python = Grammar::language("python").unwrap();
    let formatter = python.formatter().unwrap();
    for same in ["\n\n# coding: latin-1\nx = 1\n", "# coding: latin-1\nx = 1\n", "a \\\n\n"] {
        assert_eq!(formatter.format(same).unwrap(), same);
    }
    let source = "\n\n# a\nif a:\n  if b:\n   c\n   # d\n  # e\n# f\nelse:\n  g\n  # h\ndef i(): pass\n";
    let result =
        "# a\nif a:\n    if b:\n        c\n        # d\n    # e\n# f\nelse:\n    g\n    # h\n\n\ndef i(): pass\n";
    assert_eq!([source, result].map(|text| formatter.format(text).unwrap()), [result; 2]);
    let pinned = format!("{SETTINGS}$format pin '#line '");
    assert_eq!(formatted(&pinned, "  #line 1\na{\n#line 2\n#b\n}", 80), " #line 1\na {\n#line 2\n  #b\n}\n");
}

#[test]
fn wide_characters_take_two_columns() {
    assert_eq!(formatted(SETTINGS, "a=[漢字,漢字];", 16), "a = [\n  漢字, 漢字\n];\n");
    assert_eq!(formatted(SETTINGS, "a=[éé,éé];", 16), "a = [éé, éé];\n");
}

#[test]
fn white_space_that_the_lexer_minds_is_kept() {
    assert_eq!(formatted(&read("grammars/lua.sac"), "x=-  -t[  [[a]] ]", 80), "x = - -t[ [[a]]]\n");
    let calls = "$terminal Identifier\nE = Identifier | Identifier ~'(' E ')' $operator Call | Identifier '(' E ')' $operator Apply ;";
    assert_eq!(formatted(calls, "f  ( g( a ) )", 80), "f (g(a))\n");
    let python = "x = f'{ a }{c = }'+t'{a+b}' + \\\n 1 .real\n";
    assert_eq!(
        formatted(&read("grammars/python.sac"), python, 20),
        "x = f'{ a }{c = }' + t'{a+b}' + \\\n    1 .real\n"
    );
    let xml = "<a  b = '1'\n c='2' > x <d/>\n</a >";
    assert_eq!(formatted(&read("grammars/xml.sac"), xml, 80), "<a b='1' c='2'> x <d />\n</a>\n");
}

#[test]
fn line_ends_that_are_tokens_stay_and_no_others_come() {
    let go = "$newline Nl after Identifier '}' ')'\n$terminal Identifier\nFile = body:(Stmt Nl)* $operator File ;
Stmt = 'for' '{' body:((Stmt Nl)* Stmt?) '}' $operator For | name:Identifier '(' args:Identifier ** ',' ')' $operator Call ;";
    assert_eq!(formatted(go, "for {\nf(a)\n\n\nfor {g(\nb)}\n}", 80), "for {\n  f(a)\n\n  for { g(b) }\n}\n");
    let toml = "a=[\n1,\n\n\n2] # two\n\n\nb={c=1}\n[d]\ne=[\n3\n]";
    assert_eq!(
        formatted(&read("grammars/toml.sac"), toml, 80),
        "a = [\n  1,\n\n  2\n] # two\n\nb = { c = 1 }\n\n[d]\ne = [3]\n"
    );
}

#[test]
fn a_line_end_stays_for_an_inserted_token_and_none_comes_before_a_caret() {
    let grammar = "$insert Auto before '}' $end\n$terminal Identifier\nFile = body:Stmt* $operator File ; End = ';' | Auto ;
Stmt = 'give' value:(^ Identifier)? End $operator Give | name:Identifier End $operator Run | '{' body:Stmt* '}' $operator Block ;";
    let source = "give\n  a; {give   b} give c";
    assert_eq!(formatted(grammar, source, 80), "give\na;\n{\n  give b\n}\ngive c\n");
    let hostile = format!("{grammar}\n$format break after 'give'\n$format space between Give Run Block");
    assert_eq!(formatted(&hostile, source, 80), "give\na; {\n  give b\n} give c\n");
}

#[test]
fn hints_of_an_included_language_hold_and_may_be_overruled() {
    assert_eq!(formatted("$include json\n$format tight after ':'", r#"{"a" : 1}"#, 80), "{ \"a\":1 }\n");
    let without_objects =
        "$include json\n$override Value Member\nValue = '[' all:Number ** ',' ']' $operator Array ; Member = 'x' ;";
    assert_eq!(formatted(without_objects, "[1,2]", 80), "[1, 2]\n");
}

#[test]
fn depth_and_length_take_no_stack_and_a_text_in_proportion() {
    const SIZE: usize = 100_000;
    let texts = [
        "[".repeat(SIZE) + &"]".repeat(SIZE),
        "(".repeat(SIZE) + "a" + &")".repeat(SIZE),
        "a+".repeat(SIZE) + "a",
        "a".to_owned() + &".b(c)".repeat(SIZE),
    ];
    for text in texts {
        let source = format!("a={text};");
        let result = formatted(&format!("{SETTINGS}$format chain Call\n$format split before '.'"), &source, 80);
        assert!(result.replace([' ', '\n'], "") == source && result.len() < 130 * source.len());
    }
}

#[test]
fn the_command_checks_and_writes_directories() {
    let directory = tempfile::tempdir().unwrap();
    let path = |name: &str| directory.path().join(name);
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let all = [
        ("a.json", b"[1,2]".to_vec()),
        ("b.json", b"[1]\n".to_vec()),
        ("c.json", b"[1,".to_vec()),
        ("d.json", utf16("\u{feff}[ 3 ]\r\n")),
    ];
    all.iter().for_each(|(name, bytes)| std::fs::write(path(name), bytes).unwrap());
    let run = |options: &[&str]| sac_in(directory.path(), &[&["fmt", "json"], options].concat(), b"[ 4 ]");

    let checked = run(&["--check"]);
    assert_has(&checked.stdout, &["--- ./a.json", "+[1, 2]\n", "--- ./d.json"]);
    assert_has(&checked.stderr, &["c.json:1:4: error[syntax]", "2 of 4 files would change"]);
    assert_eq!((checked.status, std::fs::read(path("a.json")).unwrap()), (1, all[0].1.clone()));
    assert_eq!([run(&["--check", "a.json"]).status, run(&["--check", "b.json"]).status], [1, 0]);

    assert_eq!(run(&["--write"]).status, 1);
    let expected = [b"[1, 2]\n".to_vec(), all[1].1.clone(), all[2].1.clone(), utf16("\u{feff}[3]\r\n")];
    assert_eq!(all.map(|(name, _)| std::fs::read(path(name)).unwrap()), expected);
    assert_eq!(run(&["-"]).stdout, "[4]\n");
    assert_eq!(run(&["a.json", "--width", "4"]).stdout, "[\n  1,\n  2\n]\n");
    assert_eq!([run(&["-", "--write"]).status, run(&["none.json"]).status], [2, 2]);
    assert_eq!(sac(&["fmt", "json", "--check", "-e", "[1]"]).status, 0);
}

/// The tree, and the tokens and comments in order.
fn essence(parser: &Parser, text: &str) -> Option<(String, Vec<String>)> {
    let tree = parser.parse(text).ok()?;
    let texts =
        tree.pieces().filter(|piece| piece.kind != PieceKind::Blank).map(|piece| text[piece.span.range()].trim());
    Some((tree.sexpr(), texts.filter(|text| !text.is_empty()).map(str::to_owned).collect()))
}

/// Says how many of every `step`th file are programs. Each must format, keep all but its white space, and then stay.
fn keeps_programs(language: &str, paths: Vec<PathBuf>, step: usize) -> usize {
    let grammar = Grammar::language(language).unwrap();
    let parser = grammar.parser().unwrap();
    let formatter = grammar.formatter().unwrap();
    let is_program = |path: &PathBuf| {
        let name = path.display();
        let Ok(source) = std::fs::read_to_string(path) else { return false };
        let Some(before) = essence(&parser, &source) else { return false };
        let result = formatter.format(&source).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert!(essence(&parser, &result) == Some(before), "{name} has changed");
        assert!(formatter.format(&result).unwrap() == result, "a second run changes {name}");
        true
    };
    let count = paths.into_iter().step_by(every(step)).filter(is_program).count();
    println!("{count} {language} files");
    count
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn real_python_keeps_its_tokens_comments_and_tree() {
    assert!(keeps_programs("python", python_files(), 8) >= 60);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn real_java_keeps_its_tokens_comments_and_tree() {
    assert!(keeps_programs("java", java_files(), 16) >= 190);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn real_lua_json_and_toml_keep_their_tokens_comments_and_trees() {
    assert!(keeps_programs("lua", lua_files(), 1) > 100);
    assert_eq!(keeps_programs("json", files(&corpus("json"), "json"), 1), 95 + 3);
    assert!(keeps_programs("toml", files(&corpus("toml/valid"), "toml"), 1) > 150);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn real_go_javascript_and_typescript_keep_their_tokens_comments_and_trees() {
    let installed = |path: &str, extension: &str| files(&root().join("target/judges").join(path), extension);
    assert!(keeps_programs("go", installed("go/go/src", "go"), 40) > 100);
    assert!(keeps_programs("javascript", installed("node_modules/eslint", "js"), 3) > 100);
    assert!(keeps_programs("typescript", installed("node_modules/rxjs/src", "ts"), 3) > 50);
    assert!(keeps_programs("tsx", installed("node_modules/react-aria-components/src", "tsx"), 3) > 10);
}

#[test]
fn this_crate_keeps_its_tokens_comments_and_trees() {
    assert!(keeps_programs("rust", files(&root().join("src"), "rs"), 4) > 70);
}

#[test]
fn typescript_gets_no_line_end_that_would_make_type_arguments() {
    let grammar = sac::Grammar::language("typescript").unwrap();
    let text = grammar.formatter().unwrap().width(12).format("check(a < b, longName > otherName);").unwrap();
    assert!(text.contains("longName > otherName"), "{text}");
    let class = "class A {\n  a: B<C>\n  b: D\n}\n";
    assert_eq!(grammar.formatter().unwrap().format(class).unwrap(), class);
}
