//! `sac lsp --grammar`.

use serde_json::{Value, json};

use crate::common::{assert_has, on, read};
use crate::editor::{Editor, list, text};

const BLOCKS: &str = r#"$terminal Identifier Number String
$skip /#[^\r\n]*/
$skip '/*' until '*/'
Program = body:Stmt*                                      $operator Program ;
Stmt = 'while' test:Expr 'do' body:Stmt* 'end'            $operator While
     | 'print' value:Expr ';'                             $operator Print
     | name:Identifier '=' value:Expr ';'                 $operator Assign ;
Expr = left:Expr '-' right:Atom $operator Sub | Atom ;
Atom = Identifier | Number | String | '-' operand:Atom $operator Neg | 'nil' $operator Nil ;
"#;

const INDENTED: &str = "$newline Nl except '(' ')'
$indent Indent Dedent
$terminal Identifier
File = body:Stmt* $operator File ;
Stmt = 'if' test:Expr ':' then:Block else:('else' ':' Block)? $operator If | 'pass' Nl $operator Pass | Expr Nl ;
Block = Nl Indent Stmt+ Dedent ;
Expr = Identifier | '(' inner:Expr ')' $operator Paren ;
";

fn under_each_parser(grammar: &str) -> [Editor; 3] {
    ["ll1", "lr", "glr"].map(|kind| Editor::for_programs(&format!("$parser {kind}\n{grammar}")))
}

fn is_snippet(item: &Value) -> bool {
    item["kind"] == 15
}

/// The keywords and signs that are offered.
fn words(editor: &mut Editor, marked: &str) -> String {
    let items = list(&editor.open(marked).ask("completion"));
    items.iter().filter(|item| !is_snippet(item)).map(|item| text(&item["label"])).collect::<Vec<_>>().join(" ")
}

fn snippets(editor: &mut Editor, marked: &str) -> Vec<String> {
    let items = list(&editor.open(marked).ask("completion"));
    items.iter().filter(|item| is_snippet(item)).map(|item| text(&item["textEdit"]["newText"])).collect()
}

#[test]
fn the_diagnostics_are_those_of_parse() {
    let program = "print 1 2;\nx = 1;\nx = 2;\nwhile x do print; end\n";
    for (mut editor, kind) in under_each_parser(BLOCKS).into_iter().zip(["ll1", "lr", "glr"]) {
        let report = on(BLOCKS, "parse", &["--parser", kind, "-e", program]).errors();
        let found = editor.open(program).diagnostics();
        assert_eq!((found.len(), report.matches("error[").count()), (2, 2), "{kind}: {report}");
        for each in &found {
            let [line, column] = ["line", "character"].map(|key| each["range"]["start"][key].as_u64().unwrap() + 1);
            assert_has(
                &report,
                &[&format!(":{line}:{column}: error[{}]: {}", text(&each["code"]), text(&each["message"]))],
            );
        }
        assert!(editor.replace("print 1;").diagnostics().is_empty());
    }
    let mut editor =
        Editor::launch(Some(&format!("$start Program Expr\n{BLOCKS}")), &["--start", "Expr"]).greet(json!({}));
    assert!(editor.open("a - 1").diagnostics().is_empty());
}

#[test]
fn completion_offers_what_can_come_next_and_replaces_the_word() {
    for mut editor in under_each_parser(BLOCKS) {
        for (marked, wanted) in [
            ("‸", "print while"),
            ("while x do ‸", "end print while"),
            ("while x ‸", "do -"),
            ("while x do end e‸", "print while"),
            ("print ‸ ; ) junk", "nil -"),
            ("print x‸;", "nil -"),
            ("print x -‸", "nil -"),
            ("print 1; # wh‸", ""),
            ("print \"a ‸", ""),
            ("/* a\n‸ */", ""),
            ("/* a */‸", "print while"),
        ] {
            assert_eq!(words(&mut editor, marked), wanted, "{marked}");
        }
        let items = list(&editor.open("x = \"😀\"; wh‸le x do end").ask("completion"));
        let keyword = items.iter().find(|item| item["label"] == "while").unwrap();
        assert_eq!(editor.apply(&[keyword["textEdit"].clone()]).text, "x = \"😀\"; while x do end");
    }
}

#[test]
fn completion_goes_on_after_errors() {
    for mut editor in under_each_parser(BLOCKS) {
        assert_eq!(words(&mut editor, "print 1 2;\nwhile x do\n  y = = 1;\n  print y;\n  ‸"), "end print while");
        assert_eq!(words(&mut editor, "print ? 1;\nx = 1;\nwhile x ‸"), "do -");
        assert_eq!(words(&mut editor, "print 1;\nx = 1\nwhile x ‸"), "do -");
        assert_eq!(words(&mut editor, "print 1 2; # ‸"), "");
    }
    for mut editor in under_each_parser(INDENTED) {
        assert_eq!(words(&mut editor, "a b\nif a:\n  pass\ne‸"), "else if pass (");
    }
}

#[test]
fn completion_follows_lines_and_indentation() {
    for mut editor in under_each_parser(INDENTED) {
        for (marked, wanted) in [
            ("if a:\n  ‸", "if pass ("),
            ("if a:\n  pass\n  ‸", "if pass ("),
            ("if a:\n  pass\nel‸", "else if pass ("),
            ("if a:\n  if b:\n    pass\n  ‸\n  pass", "else if pass ("),
            ("if a:\n  pass ‸", ""),
            ("if a ‸", ":"),
            ("if (a\n‸", ")"),
        ] {
            assert_eq!(words(&mut editor, marked), wanted, "{marked}");
        }
        assert!(snippets(&mut editor, "‸").contains(&"if ${1:test}:\n\t${2:then}".to_owned()));
    }
}

#[test]
fn completion_knows_soft_adjacent_and_compound_keywords() {
    let grammar = "$soft 'on'\n$token Go = /(?i)go|run/\nS = ('on' Identifier | '#if' (~'!' | '?') | Go | 'end-if')* ;";
    for mut editor in under_each_parser(grammar) {
        assert_eq!(words(&mut editor, "on on ‸"), "#if end-if go on run");
        assert_eq!(words(&mut editor, "#if ‸"), "?");
        for (marked, typed) in [("#i‸", "#i"), ("go end-‸", "end-")] {
            let range = editor.open(marked).ask("completion")[0]["textEdit"]["range"].take();
            assert_eq!(editor.covered(&range), typed);
        }
    }
}

#[test]
fn each_construct_that_can_start_here_has_a_snippet() {
    for mut editor in under_each_parser(BLOCKS) {
        let statements = ["print ${1:value};", "while ${1:test} do\n\t${2:body}\nend", "${1:name} = ${2:value};"];
        assert_eq!(snippets(&mut editor, "‸"), statements);
        assert_eq!(snippets(&mut editor, "print ‸"), ["-${1:operand}", "${1:left} - ${2:right}"]);
        assert!(snippets(&mut editor, "print a ‸").is_empty());
    }
    let mut editor = Editor::for_programs(r"S = '${' x:Number '\\}' op:('a,b' | '|') $operator S ;");
    assert_eq!(snippets(&mut editor, "‸"), [r"\${ ${1:x} \\\} ${2|a\,b,\||}"]);
    let lua = snippets(&mut Editor::for_programs(&read("grammars/lua.sac")), "‸");
    assert!(lua.contains(&"if ${1:test} then\n\t${2:body}\nend".to_owned()), "{lua:?}");
    // The two lists look alike, and only a token long before the cursor tells which can start.
    let lists = "S = 'a' '=' xs:A* $operator S | 'b' '=' xs:B* $operator T ;
        A = '[' number:Number ']' $operator A ;\nB = '[' count:Number ']' $operator B ;";
    let mut editor = Editor::for_programs(lists);
    assert_eq!(snippets(&mut editor, &format!("b = {}‸", "[1] ".repeat(20))), ["[${1:count}]"]);
    assert!(snippets(&mut editor, &format!("b = {}‸", "[1] ".repeat(200))).contains(&"[${1:count}]".to_owned()));
    let mut plain = Editor::launch(Some(BLOCKS), &[]).greet(json!({}));
    assert_eq!(snippets(&mut plain, "  ‸")[1], "while test do\n      body\n  end");
}

#[test]
fn hover_names_the_node_and_the_field_that_it_fills() {
    for mut editor in under_each_parser(BLOCKS) {
        let sub = ["`Sub` fills the field `test` of `While`", "Sub → left:Expr right:Atom"];
        assert_has(&editor.open("while a ‸- 1 do end").hover(), &sub);
        let range = editor.ask("hover")["range"].take();
        assert_eq!(editor.covered(&range), "a - 1");
        assert_has(&editor.open("while a - ‸1 do end").hover(), &["`Number` fills the field `right` of `Sub`", sub[0]]);
        let broken = editor.open("x = ;\nwhile a do\n  y = 1;\n  pr‸int b;\n").hover();
        assert_has(&broken, &["`Print` is item 2 in the field `body` of `While`"]);
        assert_eq!(editor.open("x = 1; # ‸note\nx = 2;").hover(), "");
    }
}

#[test]
fn folds_and_selections_follow_the_tree() {
    for mut editor in under_each_parser(BLOCKS) {
        editor.open("while a do\n  while b do\n    print c - 1;\n    x = ;\n  end\nend\n# one\n# two\nprint 2;\n");
        let fold = |fold: &Value| json!([fold["startLine"], fold["endLine"], fold["kind"]]);
        let folds: Value = list(&editor.ask("foldingRange")).iter().map(fold).collect();
        assert_eq!(folds, json!([[0, 5, null], [1, 4, null], [6, 7, "comment"]]));

        let positions = [editor.text.find("c -").unwrap(), editor.text.len()].map(|at| editor.position(at));
        let found = editor.try_ask("selectionRange", json!({"positions": positions})).unwrap();
        let chain = std::iter::successors(Some(&found[0]), |range| range.get("parent"));
        let texts: Vec<String> = chain.map(|each| editor.covered(&each["range"])).collect();
        assert_eq!(texts[..4], ["c", "c - 1", "print c - 1;", "print c - 1;\n    x = ;"]);
        assert_eq!((texts.last(), list(&found).len()), (Some(&editor.text), 2));
    }
}

#[test]
fn semantic_tokens_mark_keywords_comments_strings_and_numbers() {
    for mut editor in under_each_parser(BLOCKS) {
        let found = editor.open("print \"é😀\" - 12; /* a\r\nb */ x = = nil; # end\nwhile").highlights();
        let wanted = "keyword print, string \"é😀\", number 12, comment /* a, comment b */, keyword nil, comment # end, keyword while";
        assert_eq!(found.join(", "), wanted);
    }
    let mut editor = Editor::for_programs("$soft 'on'\n$token Q = /'[a-z]*'/\nS = ('on' Identifier Q)* ;");
    assert_eq!(editor.open("on on 'a'").highlights(), ["keyword on", "string 'a'"]);
}

#[test]
fn the_shipped_grammars_complete_their_programs() {
    for (name, marked, wanted, unwanted) in [
        ("lua", "x = = 1\nwhile x do\n  f(x)\n  ‸", ["end", "if test then body end"], "then"),
        ("python", "def f(a):\n    if a:\n        pass\n    e‸", ["elif", "while test: body"], "except"),
        ("java", "class A {\n  int a = ;\n  void f() {\n    try { g(); }\n    ‸", ["catch", "finally"], "while"),
    ] {
        let labels = Editor::for_programs(&read(&format!("grammars/{name}.sac"))).open(marked).labels();
        let has = |label: &str| labels.iter().any(|each| each == label);
        assert!(wanted.into_iter().all(has) && !has(unwanted), "{name}: {labels:?}");
    }
}

fn long_python() -> (Editor, Value) {
    let mut editor = Editor::launch(None, &["--grammar", "python"]).greet(json!({}));
    editor.open(&"def f(a, b):\n    return g(a.b[1] + 2, c=[b, 'text'])\n".repeat(20_000));
    let place = json!({"textDocument": {"uri": editor.uri}, "position": {"line": 39_999, "character": 11}});
    (editor, place)
}

#[test]
#[cfg(target_os = "linux")]
fn edits_of_a_long_file_take_little_more_memory_than_one_version() {
    let (mut editor, place) = long_python();
    assert!(editor.diagnostics().is_empty());
    let at_first = editor.peak_memory();
    let end = json!({"line": 0, "character": 12});
    let mut hovers = Vec::new();
    for _ in 0..30 {
        editor.apply(&[json!({"range": {"start": end, "end": end}, "newText": " "})]);
        hovers.push(editor.send("textDocument/hover", place.clone()));
    }
    for id in hovers {
        assert!(editor.receive(|message| message["id"] == id)["result"].to_string().contains("Name"));
    }
    assert!(editor.peak_memory() < 6 * at_first, "{} kB after {at_first} kB", editor.peak_memory());
}

#[test]
fn a_cancelled_request_is_answered_once_as_such() {
    let (mut editor, place) = long_python();
    assert!(editor.diagnostics().is_empty());
    // Only eight are worked on at once, so both those and the ones that wait are cancelled.
    let ids: Vec<i32> = (0..12).map(|_| editor.send("textDocument/completion", place.clone())).collect();
    ids.iter().for_each(|id| editor.notify("$/cancelRequest", json!({"id": id})));
    for &id in &ids {
        assert_eq!(editor.receive(|message| message["id"] == id)["error"]["code"], -32800);
    }
    let last = editor.send("shutdown", Value::Null);
    assert_eq!(editor.receive(|message| message["id"].is_number())["id"], last);
}

#[test]
fn formatting_edits_only_the_lines_that_change_and_leaves_a_broken_text() {
    let mut editor = Editor::for_programs(BLOCKS);
    let format = |editor: &mut Editor| {
        editor.try_ask("formatting", json!({"options": {"tabSize": 8, "insertSpaces": false}})).unwrap()
    };
    let source = "x = \"😀\";\nwhile x do print x-1; end # on\ny = 2;\nz=3;";
    let edits = list(&format(editor.open(source)));
    let replaced: Vec<String> = edits.iter().map(|edit| editor.covered(&edit["range"])).collect();
    assert_eq!(replaced, ["while x do print x-1; end # on\n", "z=3;"]);
    let written: Vec<String> = edits.iter().map(|edit| text(&edit["newText"])).collect();
    assert_eq!(written, ["while x do\n  print x - 1;\nend # on\n", "z = 3;\n"]);
    assert_eq!(format(editor.apply(&edits)), json!([]));
    assert_eq!(format(editor.open("x=;")), Value::Null);
}
