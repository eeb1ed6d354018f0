//! `sac doc`, `parse --format dot` and `abstract --format asdl`.

mod common;

use std::collections::BTreeSet;

use common::{assert_has, on, read, sac};

/// Each text that stands between `before` and the next quote.
fn attributes<'p>(page: &'p str, before: &str) -> Vec<&'p str> {
    page.split(before).skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

#[track_caller]
fn assert_self_contained(page: &str) {
    let ids = attributes(page, " id=\"");
    assert_eq!(ids.iter().collect::<BTreeSet<_>>().len(), ids.len(), "an id stands twice");
    for target in attributes(page, "href=\"") {
        let target = target.replace("&#x23;", "#").replace("&#x2D;", "-").replace("&#x5F;", "_");
        assert!(target.strip_prefix('#').is_some_and(|id| ids.contains(&id)), "`{target}` leads nowhere");
    }
    ["<script", "<link", "<img", " src=", "url(", "http:", "https:"]
        .iter()
        .for_each(|part| assert!(!page.contains(part), "{part}"));
}

#[test]
fn the_page_has_every_part_and_needs_no_other_file() {
    let page = sac(&["doc", "grammars/tiger.sac"]).ok();
    assert_self_contained(&page);
    assert_eq!(page.matches("class=\"railroad\"").count(), 8);
    assert_eq!(page.matches("<svg class=\"tree\"").count(), 6);
    assert_has(&page, &["id=\"operator-IfExp\"", "≡ ", "not at all", "FOLLOW", "Rejected, as it should be"]);
    assert!(page == sac(&["doc", "grammars/tiger.sac"]).ok());
}

#[test]
fn the_page_for_java_opens_on_its_entry_point_and_keeps_the_list_of_its_header() {
    let page = sac(&["doc", "java"]).ok();
    let between = |from: &str, to: &str| page.split_once(from).unwrap().1.split_once(to).unwrap().0;
    assert_has(between("<article id=\"rule-", "</h3>"), &["CompilationUnit", "entry point"]);

    let links = between("</a>\n<div>", "</div>").split("href=").skip(1);
    let index: Vec<String> = links.map(|link| link.split(['>', '<']).nth(1).unwrap().to_lowercase()).collect();
    assert!(index.len() > 100 && index.is_sorted(), "{index:?}");
    assert_eq!(index.len(), page.matches("<article id=\"rule-").count());

    let source = read("grammars/java.sac");
    let items =
        source.lines().take_while(|line| line.starts_with("//")).filter(|line| line.starts_with("// - ")).count();
    assert!(items > 1);
    assert_eq!(between("<header>", "</header>").matches("<li>").count(), items);
}

#[test]
fn errors_show_on_the_page_and_do_not_stop_it() {
    let cases = [
        (read("paper/figure-4-naive.sac"), "error[not-one-tree]"),
        ("$terminal Number\nE → - Number $operator Subtr(1)\n$example \"- 1\" => 1".to_owned(), "error[underflow]"),
        (
            "$terminal Number\nE → E - E $operator Subtr | Number\n$example \"1-2\" => (Subtr 1 2)".to_owned(),
            "error[conflict]",
        ),
        ("S → a S | b".to_owned(), "no annotations"),
    ];
    for (grammar, part) in cases {
        let page = on(&grammar, "doc", &[]).ok();
        assert_self_contained(&page);
        assert_has(&page, &[part, "class=\"railroad\"", "FIRST"]);
    }
    assert_eq!(on("S = Nothing ;", "doc", &[]).status, 1);
    assert_eq!(on("S → a", "doc", &["-o", "g.sac"]).status, 2);
}

#[test]
fn grammar_text_stays_text_on_the_page() {
    let grammar = r#"// A <blink> comment & more
$token Tag = /<blink>+/
$terminal Tag '<blink id="x">'
$left '</svg><blink>'
<blink> → <blink> '</svg><blink>' Tag $operator Add | '<blink id="x">'
$example "<blink id=\"x\"></svg><blink><blink>" => (Add "<blink>" a)
"#;
    let page = on(grammar, "doc", &[]).ok();
    assert_self_contained(&page);
    assert!(!page.contains("<blink") && page.contains("&lt;/svg&gt;&lt;blink&gt;"));
}

#[test]
fn dot_names_its_edges_and_escapes_its_labels() {
    let grammar = "S = name:Identifier more:Number? all:String* $operator Call ;";
    let expected = r#"digraph tree {
  ordering=out;
  edge [fontsize=10];
  n0 [label="Call"];
  n1 [label="f", shape=box];
  n0 -> n1 [label="name"];
  n2 [label="\"\\N &amp;lt;\\n\"", shape=box];
  n0 -> n2 [label="all[0]"];
}"#;
    assert_eq!(on(grammar, "parse", &["--format", "dot", "-e", "f \"\\N &lt;\n\""]).ok(), expected);
}

#[test]
fn asdl_wraps_the_members_that_domains_share() {
    let grammar = "$terminal Identifier Number
        Module = target:Var op:('+' | '-')? values:Expr+ $operator set ;
        Var = Identifier | '*' int:Number $operator At ;
        Expr = Var | '!' e:Expr $operator Not ;";
    let asdl = on(grammar, "abstract", &["--format", "asdl"]).ok();
    let parts = [
        "module G {",
        "at = At(string int)",
        "VarAt(at value)",
        "ExprAt(at value)",
        "Not(expr e)",
        "SetOpPlus(string value)",
    ];
    assert_has(&asdl, &parts);
    assert_has(&asdl, &["set = Set(var target, set_op? op, expr* values)"]);
}

#[test]
fn the_page_explains_lines_fragments_and_readings() {
    let grammar = "$parser glr\n$ordered\n$skip none\n$newline Nl after Int except '(' ')'\n$indent In Out
        $fragment Digit = /[<0-9]/\n$token Int = /(?&Digit)+/
        S = Int Nl In Two<Int> Out $end $prefer $operator S ; Two<X> = X '(' ~X ')' ;";
    let page = on(grammar, "doc", &[]).ok();
    assert_self_contained(&page);
    let lines = ["id=\"token-Nl\"", "only after <kbd>Int</kbd>, except between", "indented further", "No white space"];
    assert_has(&page, &lines);
    assert_has(
        &page,
        &["(?&amp;Digit)", "/[&lt;0-9]/", "nothing skipped before", "earlier alternative", "<td>+1</td>"],
    );
}
