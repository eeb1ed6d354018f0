//! `sac print`: the text parses back to the tree, has only the brackets that it needs, and reads well.

mod common;

use std::path::{Path, PathBuf};

use common::{Run, assert_has, corpus, read, root, sac, sac_in, sac_with};
use sac::Grammar;

/// Parses and prints `text`, and checks that the result has the same tree.
#[track_caller]
fn printed(grammar: &str, text: &str) -> String {
    let grammar = Grammar::read(grammar).unwrap();
    let parser = grammar.parser().unwrap_or_else(|error| panic!("{error}"));
    let tree = parser.parse(text).unwrap_or_else(|error| panic!("{error}"));
    let printed = grammar.printer().unwrap().print(&tree).unwrap_or_else(|error| panic!("{error}"));
    assert!(parser.parse(&printed).unwrap().sexpr() == tree.sexpr(), "another tree");
    printed.trim_end_matches('\n').to_owned()
}

#[track_caller]
fn assert_prints(grammar: &str, pairs: &[(&str, &str)]) {
    pairs.iter().for_each(|(text, expected)| assert_eq!(printed(grammar, text), *expected));
}

fn print(grammar: &str, json: &str, options: &[&str]) -> Run {
    let files = [("g.sac", grammar.as_bytes()), ("t.json", json.as_bytes())];
    sac_with(&files, &[&["print", "g.sac", "t.json"], options].concat())
}

fn leaf(text: &str) -> String {
    format!(r#"{{"token": "Identifier", "text": "{text}"}}"#)
}

fn node(operator: &str, left: &str, right: &str) -> String {
    format!(r#"{{"op": "{operator}", "fields": {{"left": {left}, "right": {right}}}}}"#)
}

fn files(directory: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = directory.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut found: Vec<PathBuf> =
        paths.flat_map(|path| if path.is_dir() { files(&path, extension) } else { vec![path] }).collect();
    found.retain(|path| path.extension().is_some_and(|own| own == extension));
    found.sort();
    found
}

/// Says how many of `texts` are programs. Each must come back with its tree.
fn round_trips(grammar: &str, texts: impl IntoIterator<Item = (String, String)>) -> usize {
    let grammar = Grammar::read(grammar).unwrap();
    let (parser, printer) = (grammar.parser().unwrap(), grammar.printer().unwrap());
    let goes_round = |(name, text): &(String, String)| {
        let Ok(tree) = parser.parse(text) else { return false };
        let printed = printer.print(&tree).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert!(parser.parse(&printed).unwrap().sexpr() == tree.sexpr(), "{name}");
        true
    };
    texts.into_iter().filter(goes_round).count()
}

fn texts(directory: &Path, extension: &str) -> impl Iterator<Item = (String, String)> + use<> {
    let text = |path: PathBuf| Some((path.display().to_string(), std::fs::read_to_string(path).ok()?));
    files(directory, extension).into_iter().filter_map(text)
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn the_tiger_corpus_goes_round() {
    assert_eq!(round_trips(&read("grammars/tiger.sac"), texts(&corpus("tiger"), "tig")), 50);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn the_json_corpus_goes_round() {
    assert_eq!(round_trips(&read("grammars/json.sac"), texts(&corpus("json"), "json")), 95 + 3);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn the_lua_corpus_goes_round() {
    let packages = ["/usr/share/lua/5.4/pl", "/usr/share/lua/5.4/luarocks"];
    let programs = packages.into_iter().flat_map(|package| texts(Path::new(package), "lua"));
    assert!(round_trips(&read("grammars/lua.sac"), programs) > 100);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn the_toml_corpus_goes_round() {
    assert!(round_trips(&read("grammars/toml.sac"), texts(&corpus("toml/valid"), "toml")) > 150);
}

#[test]
fn samples_of_every_grammar_go_round() {
    for path in
        common::grammar_files(&["grammars", "paper"]).into_iter().filter(|path| !path.ends_with("figure-4-naive.sac"))
    {
        let name = path.to_str().unwrap();
        let lines = sac(&["sample", name, "-n", "40", "--format", "json"]).ok();
        let samples = lines.lines().map(|line| (format!("{name}: {line}"), serde_json::from_str(line).unwrap()));
        assert_eq!(round_trips(&read(name), samples), 40, "{name}");
    }
}

#[test]
fn a_blank_keeps_a_token_with_lookahead_from_matching_inside_a_hole() {
    let grammar = "$token Is = /=/ before /x/\n$soft Is\n$terminal Identifier
        S = '<' ~'{' (Is Identifier $operator Tight | '=' Identifier $operator Loose) '}' ;";
    assert_eq!(round_trips(grammar, ["<{=x}", "<{= x}"].map(|text| (text.to_owned(), text.to_owned()))), 2);
}

#[test]
fn only_needed_brackets_are_printed() {
    let pairs = [
        ("((1) - (2)) - (3 - (4 * 5))", "1 - 2 - (3 - 4 * 5)"),
        ("(1 < 2) = (-(3 + 4))", "(1 < 2) = -(3 + 4)"),
        ("0 - (a)", "-a"),
        ("if a then (if b then c) else d", "if a then (if b then c) else d"),
        ("if a then (if b then c else d)", "if a then if b then c else d"),
        ("if a then (while b do (if c then d)) else e", "if a then while b do (if c then d) else e"),
        ("(a := 1) + (if b then c else 0)", "(a := 1) + (b & c)"),
    ];
    assert_prints(&read("grammars/tiger.sac"), &pairs);
}

#[test]
fn brackets_are_the_grammars_own_in_either_notation() {
    let tails = "$terminal Identifier\nE → T R\nR → O R | λ\nO → - T $operator Subtr(1)\nT → Identifier | [ E ]";
    assert_prints(tails, &[("[[a - b] - [c - [d]]]", "a - b - [c - d]")]);
    assert_prints(&read("paper/figure-4.sac"), &[("(a - b) - (c - d)", "(a - b) - c - d")]);
    let statements = "$terminal Identifier\n$greedy else
        S → if Identifier then S $operator If | if Identifier then S else S $operator IfElse | begin S end | Identifier";
    let dangling = "if a then begin if b then c end else d";
    assert_prints(statements, &[(dangling, dangling), ("begin if a then begin b end end", "if a then b")]);
}

#[test]
fn greedy_and_soft_tokens_are_kept_from_misleading() {
    assert_prints(&read("grammars/lua.sac"), &[("a = b; c(); (f)();", "a = b\nc();\n(f)()")]);
    let soft = "$terminal Identifier\n$soft 'type'
        S = 'type' Identifier $operator Type | E '=' E $operator Set ; E = Identifier | '(' E ')' ;";
    assert_prints(soft, &[("(type) = (type)", "(type) = type"), ("type type", "type type")]);
}

#[test]
fn tokens_never_fuse() {
    let lua = [
        ("x=- -1", "x = - -1"),
        ("x=1 ..2", "x = 1 .. 2"),
        ("t[ [[a]] ]=1", "t[ [[a]]] = 1"),
        ("#!a\nf()", "#!a\nf()"),
    ];
    assert_prints(&read("grammars/lua.sac"), &lua);
    assert_prints("S = '.' '.' '.' $operator Three | '...' $operator One ;", &[(". . .", ". . .")]);
    let blanks = "$token Blank = /\\s+/\nS = 'let' Blank? name:Identifier Blank? '=' $operator Let ;";
    assert_prints(blanks, &[("let  a =", "let a=")]);
    let lines = "$token End = /\\n/\nP = all:S* $operator P ; S = 'do' End all:S* 'od' End $operator Do | 'x' '!' End $operator X ;";
    assert_prints(lines, &[("do\ndo\nx !\nod\nod\n", "do\n  do\n    x !\n  od\nod")]);
}

#[test]
fn templates_are_run_backwards() {
    let grammar = "$terminal Identifier Number
        S = 'inc' x:Identifier                          $build Set(x, Add(x, Number \"1\"))
          | 'set' x:Identifier a:Identifier '+' b:Number $build Set(x, Add(a, b))
          | 'all' a:Number* ':' b:Identifier+           $build All([b, Number \"0\", a])
          | 'note' _text:String inner:S                 $build Note(inner) ;";
    let pairs = [("set a a + 1", "inc a"), ("set a b + 1", "set a b + 1"), ("all 0 1 : a b", "all 0 1: a b")];
    assert_prints(grammar, &pairs);
    assert_has(&printed(grammar, "note \"gone\" inc a"), &["note \"", "\" inc a"]);
}

#[test]
fn flat_runs_may_nest() {
    let grammar = "$terminal Identifier\nS → L $operator S\nL → ( Identifier L Identifier ) | .";
    assert_eq!(printed(grammar, "(a (b (c . d) e) f)").replace(' ', ""), "(a(b(c.d)e)f)");
}

#[test]
fn code_is_laid_out_as_people_write_it() {
    let lua = "local t = { 1, 2 }

function m.f(a, ...)
  if not a then
    return nil, -1
  elseif #a > 1 then
    table.sort(a, function(x, y)
      return x:size(1) < y[1]
    end)
  end
end";
    let tiger = "let
  type point = {x: int, y: int}

  function f(n: int): int = (
    g(n);
    n + 1
  )
in
  f(1)
end";
    let imp = "f := 1;\nwhile not n <= 0 do {\n  f := f * (n + 1);\n  n := n - 1\n}";
    let json = format!("{{\n  \"a\": [1, true, {{}}],\n  \"b\": {{\n    \"c\": \"{}\"\n  }}\n}}", "x".repeat(68));
    for (name, text) in [("lua", lua), ("tiger", tiger), ("imp", imp), ("json", &json)] {
        assert_eq!(printed(&read(&format!("grammars/{name}.sac")), &text.replace('\n', " ")), text);
    }
}

#[test]
fn deep_trees_and_long_lists_need_no_stack_and_no_quadratic_search() {
    const SIZE: usize = 20_000;
    let names = |between: &str| (0..SIZE).map(|index| format!("a{index}")).collect::<Vec<_>>().join(between);
    let tails = "$terminal Identifier\nE → T R\nR → O R | λ\nO → - T $operator Subtr(1)\nT → Identifier | ( E )";
    let cases = [
        (read("grammars/json.sac"), "[".repeat(SIZE) + &"]".repeat(SIZE)),
        (read("paper/figure-3.sac"), names("-")),
        (read("paper/figure-4.sac"), names("-")),
        (tails.to_owned(), names("-")),
        ("$terminal Identifier\nS → L $operator S\nL → Identifier , L | Identifier".to_owned(), names(",")),
    ];
    for (grammar, text) in cases {
        assert!(printed(&grammar, &text).replace([' ', '\n'], "") == text, "{grammar}");
    }
}

#[test]
fn lines_and_levels_are_written_as_the_lexer_wants_them() {
    let python = "$newline Nl except '(' ')'\n$indent In Out\n$terminal Identifier\nFile = body:Stmt* $operator File ;
Stmt = 'if' test:Expr ':' body:Block $operator If | Expr Nl ; Block = Expr Nl | Nl In Stmt+ Out ;
Expr = Identifier | Expr '+' Identifier $operator Add | name:Identifier '(' all:Expr ** ',' ')' $operator Call ;";
    assert_prints(python, &[("if a:\n\tif b: c\n\n\td\ne", "if a:\n  if b:\n    c\n  d\ne")]);
    let (a, b) = ("a".repeat(50), "b".repeat(50));
    assert_eq!(printed(python, &format!("if x: {a}+{b}")), format!("if x:\n  {a} + {b}"));
    assert_eq!(printed(python, &format!("if x: f({a},{b})")), format!("if x:\n  f(\n    {a},\n    {b}\n  )"));
    let go = "$newline Nl after Identifier '}'\n$terminal Identifier\nFile = body:Stmt* $operator File ;
Stmt = 'for' '{' body:Stmt* '}' Nl $operator For | Identifier '=' Identifier Nl $operator Set ;";
    assert_prints(go, &[("for { a =\n b\nc = d\n}\ne = f", "for {\n  a = b\n  c = d\n}\ne = f")]);
}

#[test]
fn a_token_that_takes_the_rest_of_its_line_gets_a_line_end() {
    let entries = "$token Value = /=[^\\n]*/\nFile = all:Entry* $operator File ;
Entry = key:Identifier value:Value '\\n'? $operator Entry ;";
    assert_prints(entries, &[("k=v\nj=w\n", "k =v\nj =w")]);
}

#[test]
fn soft_and_adjacent_tokens_get_the_spaces_that_they_need() {
    let calls = "$terminal Identifier\nE = Identifier | Identifier ~'(' E ')' $operator Call | Identifier '(' E ')' $operator Apply ;";
    assert_prints(calls, &[("f( a )", "f(a)"), ("f  (a)", "f (a)")]);
    let types =
        "$terminal Identifier\n$soft '>>'\nT = Identifier | Identifier '<' T '>' $operator Of | '>>' $operator Any ;";
    assert_prints(types, &[("a < b < c > >", "a<b<c>>")]);
}

#[test]
fn a_text_that_glr_would_misread_is_passed_over() {
    let prefers =
        "$parser glr\n$terminal Identifier\nS = Identifier '*' Identifier ';' $prefer $operator Declare | E ';' ;
E = E '*' T $operator Mul | T ; T = Identifier | '(' E ')' ;";
    assert_prints(prefers, &[("a*b;", "a * b;"), ("(a)*b;", "(a * b);"), ("(a)*b*c;", "a * b * c;")]);
    let bare = "$parser glr\n$terminal Identifier\nE = E '-' E $operator Subtr | Identifier | '(' E ')' ;";
    assert_prints(bare, &[("((a-(b))-(c-d))", "(a - b) - (c - d)")]);
    let chain = (0..40).fold("a".to_owned(), |left, index| format!("({left} - b{index})"));
    assert_eq!(printed(bare, &chain).matches('(').count(), 39);
    let stops = "$parser glr\n$ordered\n$terminal Identifier\nP = all:(S ';'?)* $operator P ;
S = 'go' Identifier Identifier $operator Two | 'go' Identifier $operator One | Identifier ;";
    assert_prints(stops, &[("go a; b;", "go a;\nb")]);
}

#[test]
fn avoided_alternatives_and_inserted_tokens_are_the_last_choice() {
    let bare = "$parser glr\n$terminal Identifier\nS = 'on' all:Identifier ++ ',' $avoid $operator On | 'on' '(' all:Identifier ++ ',' ')' $operator On ;";
    assert_prints(bare, &[("on a, b", "on(a, b)")]);
    let lines = "$insert Auto before $end\n$terminal Identifier\nFile = all:(Identifier End)* $operator File ;";
    assert_prints(&format!("{lines} End = Auto | ';' ;"), &[("a\nb", "a;\nb;")]);
    assert_prints(&format!("{lines} End = Auto ;"), &[("a\nb", "a\nb")]);
}

#[test]
fn hundreds_of_like_misreadings_get_only_the_brackets_that_they_need() {
    let grammar = sac::Grammar::language("python").unwrap();
    let text: String = (0..400).map(|n| format!("with ((a{n}, b)):\n    x = c{n}, d\n")).collect();
    assert_eq!(grammar.printer().unwrap().print(&grammar.parser().unwrap().parse(&text).unwrap()).unwrap(), text);
}

#[test]
fn trees_of_one_shape_keep_their_own_leaves() {
    let grammar = sac::Grammar::language("python").unwrap();
    let text =
        "f(a + a, b + c, c + b, (b + b) * a, (a + c) * a, [x.y(x), y.x(y), x.y(z)], -1, -2, f'{a}b{c}', f'{c}a{b}')\n";
    let printed = grammar.printer().unwrap().width(200).print(&grammar.parser().unwrap().parse(text).unwrap());
    assert_eq!(printed.unwrap(), text);
}

#[test]
fn twenty_options_in_one_alternative_are_no_million_variants() {
    let options: String = (0..20).map(|n| format!(" f{n}:('k{n}' Identifier)?")).collect();
    let grammar = format!("$terminal Identifier\n$left '+'\nS = 'do'{options} $operator Do ;");
    assert_prints(&grammar, &[("do k0 a k7 b k19 c", "do k0 a k7 b k19 c"), ("do", "do")]);
}

#[test]
fn a_leaf_that_recovery_made_up_gets_a_sample_text() {
    let missing = r#"{"token": "Identifier", "text": "", "missing": true}"#;
    let grammar = read("paper/figure-3.sac");
    assert_eq!(print(&grammar, &node("Add", &leaf("x"), missing), &[]).ok(), "x + a");
    assert_has(&print(&grammar, &missing.replace("true", "1"), &[]).errors(), &["expected `true` or `false`"]);
}

#[test]
fn the_listing_of_ll1_reads_back_or_says_that_it_does_not() {
    let grammar = "$skip none\n$skip ' '\n$fragment Digit = /[0-9]/\n$token Int = /(?&Digit)+/\n$terminal Int
$newline Nl after Int ')' except '(' ')'\n$indent In Out\n$soft Nl
File = Line+ $operator File ; Line = Commas<Int> Nl | '(' Int ')' Nl In Line Out $operator Block ;
Commas<X> = Commas<X> ',' X $operator Pair | X ;";
    let (listing, text) = (common::on(grammar, "ll1", &[]).ok(), "1,\n2\n(3\n)\n  4");
    assert!(listing.starts_with('$'), "{listing}");
    let tree = |grammar: &str| Grammar::read(grammar).unwrap().parser().unwrap().parse(text).unwrap().sexpr();
    assert_eq!(tree(&listing), tree(grammar));
    assert!(common::on("S = 'a' ~'b' $operator S ;", "ll1", &[]).ok().starts_with("// For reading only"));
}

#[test]
fn the_command_reads_the_standard_input_and_takes_a_width() {
    let json = sac(&["parse", "grammars/json.sac", "-e", "[[1,2],3]", "--format", "json"]).ok();
    let run = |options: &[&str]| sac_in(root(), &[&["print", "grammars/json.sac"], options].concat(), json.as_bytes());
    assert_eq!(run(&[]).stdout, "[[1, 2], 3]\n");
    assert_eq!(run(&["-", "--width", "10"]).stdout, "[\n  [1, 2],\n  3\n]\n");
    assert_eq!(run(&["--start", "Nothing"]).status, 2);
}

#[test]
fn a_tree_that_does_not_fit_is_faulted_at_its_path() {
    let (a, grammar) = (leaf("a"), read("paper/figure-3.sac"));
    let cases = [
        (node("Add", &a, &node("Addd", &a, &a)), "at $.fields.right.op: no operator is called `Addd`"),
        (node("Add", &leaf("a b"), &a), "at $.fields.left.text: the text \"a b\" is not read as one Identifier"),
        (node("Add", &a, "null"), "at $.fields.right: expected E"),
        (node("Add", &a, &format!("[{a}]")), "found an array"),
        (node("Add", &a, &a).replace("right", "rihgt"), "at $.fields.rihgt: Add has no `rihgt`"),
        (node("Add", &a, &a).replace("right", "left"), "`left` is given twice"),
        (r#"{"op": "Add", "fields": {}}"#.to_owned(), "at $.fields: Add needs `left`"),
        (format!("{a} {a}"), "expected one tree only"),
        ("[".repeat(100_000), "expected a JSON value, found the end of input"),
        (r#"{"op": "\ud800"}"#.to_owned(), "no valid JSON string"),
    ];
    cases.iter().for_each(|(json, message)| assert_has(&print(&grammar, json, &[]).errors(), &[message]));
}

#[test]
fn a_tree_that_no_text_gives_is_an_error_that_says_why() {
    let (a, b) = (leaf("a"), leaf("b"));
    let no_brackets = "$terminal Identifier\n$left -\nE → E - E $operator Subtr | Identifier";
    let error = print(no_brackets, &node("Subtr", &a, &node("Subtr", &a, &b)), &[]).errors();
    assert_has(&error, &["error[unprintable]", "at $.fields.right", "precedence"]);
    let twice = "S = x:Identifier '!' $build Pair(x, x) ;";
    assert_eq!(print(twice, &node("Pair", &a, &a), &[]).ok(), "a!");
    assert_has(
        &print(twice, &node("Pair", &a, &b), &[]).errors(),
        &["builds `Pair` from these operands", "Pair(x, x)"],
    );
}

#[test]
fn a_grammar_without_a_parser_is_printed_where_the_text_has_one_reading() {
    let (a, ambiguous) = (leaf("a"), "$terminal Identifier\nE → E - E $operator Subtr | Identifier");
    assert_eq!(print(ambiguous, &node("Subtr", &a, &a), &[]).ok(), "a - a");
    assert_has(&print(ambiguous, &node("Subtr", &a, &node("Subtr", &a, &a)), &[]).errors(), &["is ambiguous"]);
}

#[test]
fn fences_and_angles_are_brackets() {
    let bars = "$terminal Identifier\n$left '+'\nE = E '+' E $operator Add | '|' E '|' $operator Abs | Identifier ;";
    assert_prints(bars, &[("| a |", "|a|"), ("|a+b|+|c|", "|a + b| + |c|")]);
    let types = "$terminal Identifier\nT = name:Identifier '<' of:T ++ ',' '>' $operator Apply\n\
        | 'list' '<' T '>' $operator List | Identifier ;";
    assert_prints(types, &[("list < int >", "list<int>"), ("map < a , list < b > >", "map<a, list<b>>")]);
    for closer in [">", "/>"] {
        let tags = format!(
            "$terminal Identifier String\nTag = '<' name:Identifier with:Attribute* '{closer}' $operator Tag ;\n\
            Attribute = Identifier '=' String $operator Attribute ;"
        );
        assert_eq!(printed(&tags, &format!(r#"<a x="1" y="2"{closer}"#)), format!(r#"<a x = "1" y = "2"{closer}"#));
    }
}

#[test]
fn a_tail_that_nests_in_itself_is_printed() {
    let text = format!("1{}", "!".repeat(1_000));
    let grammar = "$terminal Number\nS = Number R ;\nR = '!' R $operator Not(1) | λ ;";
    assert!(printed(grammar, &text).replace([' ', '\n'], "") == text);
}

#[test]
fn all_that_parse_writes_is_a_tree_and_empty_fields_may_be_left_out() {
    let grammar = "S = 'go' to:Identifier by:Number? with:String* $operator Go ;";
    let tree = format!(r#"{{"op": "Go", "fields": {{"to": {}}}}}"#, leaf("x"));
    for json in [format!(r#"{{"file": "a", "tree": {tree}, "comments": []}}"#), tree] {
        assert_eq!(print(grammar, &json, &[]).ok(), "go x");
    }
    let made_up = print("S = 'go' Identifier $operator Go ;", r#"{"op": "Go", "fields": {}}"#, &[]);
    assert_has(&made_up.stderr, &["warning[dropped-token]"]);
}

#[test]
fn a_stored_python_tree_is_printed() {
    let text = sac(&["print", "grammars/python.sac", "tests/stored/python-tree.json"]).ok();
    assert_has(&text, &["x: int", r#"f"total {x!r} items""#, "'{d['k']}'", "{a:>{w}}", "{len(a)=}"]);
}

#[test]
fn a_stored_python_tree_whose_quotes_would_clash_is_refused() {
    fn without_quotes(value: &mut serde_json::Value) {
        match value {
            serde_json::Value::Object(members) => {
                members.remove("quote");
                members.values_mut().for_each(without_quotes);
            }
            serde_json::Value::Array(elements) => elements.iter_mut().for_each(without_quotes),
            _ => {}
        }
    }
    let grammar = sac::Grammar::language("python").unwrap();
    let (parser, printer) = (grammar.parser().unwrap(), grammar.printer().unwrap());
    for text in ["f'{f\"{a}\"}'", "f\"{'''a'''}\""] {
        let whole = parser.parse(text).unwrap().json();
        let mut old = serde_json::from_str(&whole).unwrap();
        without_quotes(&mut old);
        assert!(printer.print_json(&whole).is_ok());
        assert_has(&printer.print_json(&old.to_string()).unwrap_err().to_string(), &["unprintable", "inside a string"]);
    }
}

#[test]
fn a_program_of_many_strings_with_holes_is_within_the_limit() {
    let text: String = (0..1_500).map(|index| format!("g(f'a {{x{index}}} b {{y{index}!r}}')\n")).collect();
    assert_eq!(printed(&read("grammars/python.sac"), &text), text.trim_end());
}

#[test]
fn a_tree_of_another_grammar_goes_by_names_and_its_errors_are_in_its_text() {
    let source = "$terminal Identifier Number\nS = name:Identifier '=' values:(Number | Identifier)* $operator Set ;";
    let parser = sac::Grammar::read(source).unwrap().parser().unwrap();
    let print = |rule: &str, text: &str| {
        let grammar = sac::Grammar::read(&format!("S = {rule} $operator Set ;")).unwrap();
        let printed = grammar.printer().unwrap().print(&parser.parse(text).unwrap());
        printed.unwrap_or_else(|error| format!("{error} @ {}", &text[error.diagnostics()[0].span().range()]))
    };
    assert_eq!(print("values:Number* 'to' name:Identifier extra:String?", "a = 1 2"), "1 2 to a\n");
    for (rule, text, error) in [
        ("name:Identifier values:Number*", "a = 1 b", "expected Number, found `Identifier` @ b"),
        ("name:Identifier", "a =", "Set has no `values` @ a ="),
        ("name:Identifier values:Number", "a = 1 2", "`values` of Set cannot hold 2 trees @ a = 1 2"),
        (
            "name:Identifier 'to' values:Number*",
            "to = 1",
            "the text \"to\" is not read as one Identifier, but as 'to' @ to",
        ),
    ] {
        assert_eq!(print(rule, text), format!("error[bad-tree]: {error}"));
    }
}
