//! The paper's worked examples.

mod common;

use common::{assert_has, sac};

fn parse(figure: &str, text: &str, rest: &[&str]) -> String {
    sac(&[&["parse", &format!("paper/{figure}.sac"), "-e", text], rest].concat()).ok()
}

#[test]
fn figure_3_builds_left_nested_trees() {
    assert_eq!(parse("figure-3", "a+b", &["--format", "fp"]), "⟨⟨Add, ⟨a, b⟩⟩⟩");
    assert_eq!(parse("figure-3", "a-b-c", &["--format", "sexpr"]), "(Subtr (Subtr a b) c)");
    let leaf =
        |text: &str, at: usize| format!(r#"{{"token": "Identifier", "text": "{text}", "span": [{at}, {}]}}"#, at + 1);
    let expected = format!(
        r#"{{"op": "Add", "span": [0, 5], "fields": {{"left": {}, "right": {}}}}}"#,
        leaf("a", 1),
        leaf("b", 4)
    );
    assert_eq!(parse("figure-3", "(a)+b", &["--format", "json"]), expected);
}

#[test]
fn naive_figure_4_is_faulted_and_leaves_the_papers_two_trees() {
    assert_has(&sac(&["check", "paper/figure-4-naive.sac"]).errors(), &["error[not-one-tree]", "add `(1)`"]);
    assert_has(&sac(&["parse", "paper/figure-4-naive.sac", "-e", "a"]).errors(), &["error[not-one-tree]"]);
    assert_eq!(parse("figure-4-naive", "a-b", &["--reference", "--format", "fp"]), "⟨a, ⟨Subtr, ⟨b⟩⟩⟩");
    let run = sac(&["abstract", "paper/figure-4-naive.sac"]);
    assert_has(&run.stderr, &["warning[not-one-tree]"]);
    assert_has(&run.ok(), &["Productions"]);
}

#[test]
fn figure_4_with_prefix_operands_nests_to_the_right() {
    assert_eq!(parse("figure-4", "a-b", &["--format", "fp"]), "⟨⟨Subtr, ⟨a, b⟩⟩⟩");
    assert_eq!(parse("figure-4", "a-b-c", &["--format", "sexpr"]), "(Subtr a (Subtr b c))");
    assert_has(&parse("figure-4", "(a+b)-c", &["--format", "json"]), &[r#"{"op": "Subtr", "span": [0, 7]"#]);
}

#[test]
fn table_1_is_derived_exactly() {
    let expected = "\
Syntactic Domains
  Type = {Product, Identifier}
  Expr = {Identifier, Add, Subtr}
Productions
  Constant → Identifier Type Expr
  Product  → Type Type
  Add      → Expr Expr
  Subtr    → Expr Expr";
    assert_eq!(sac(&["abstract", "paper/table-1.sac"]).ok(), expected);
    let json: serde_json::Value =
        serde_json::from_str(&sac(&["abstract", "paper/table-1.sac", "--format", "json"]).ok()).unwrap();
    assert_eq!(
        (&json["roots"]["Declaration"], &json["tokens"]),
        (&"Constant".into(), &serde_json::json!(["Identifier"]))
    );
    assert_eq!(json["operators"]["Constant"][1], serde_json::json!({"name": "type", "domain": "Type", "count": "1"}));
}

#[test]
fn the_explanation_of_a_plus_b_applies_law_10_twice() {
    let steps = sac(&["explain", "paper/figure-3.sac", "-e", "a+b"]).ok().replace('\u{304}', "");
    assert_eq!(steps.matches("Law 10").count(), 2);
    assert_has(&steps, &["normal form     apndr∘[id, ⟦Add, [a, b]⟧]", "⟨⟨Add, ⟨a, b⟩⟩⟩"]);
    let productions = sac(&["explain", "paper/figure-4.sac"]).ok();
    assert_has(&productions, &["Law 8", "pop 2, push Subtr(left: 2r, right: 1r)", "Subtr → E E"]);
}

#[test]
fn the_laws_are_listed_and_hold() {
    let laws = sac(&["laws"]).ok();
    assert_has(
        &laws,
        &["Law 6\n  tlr∘apndr∘[f, g] ≡ f\n  if f yields a sequence\n  ok on 1000 random cases", "derived: "],
    );
}
