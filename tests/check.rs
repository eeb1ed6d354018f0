//! `sac check`: verdicts, warnings, examples and `--against`.

mod common;

use common::{assert_has, on, sac, sac_with};
use serde_json::Value;

const FIGURE_3: &str = "$terminal Identifier
E → E + T $operator Add
E → E - T $operator Subtr
E → T
T → Identifier | ( E )
";

fn figure_4(count: &str) -> String {
    format!(
        "$terminal Identifier
E → T ETail
ETail → - T ETail $operator Subtr{count}
ETail → + T ETail $operator Add{count}
ETail → λ
T → Identifier | ( E )
"
    )
}

fn diagnostics(grammar: &str) -> Vec<Value> {
    let run = on(grammar, "check", &["--format", "json"]);
    let all = serde_json::from_str::<Value>(&run.stdout).unwrap()["diagnostics"].as_array().unwrap().clone();
    assert_eq!(run.status, i32::from(all.iter().any(|diagnostic| diagnostic["severity"] == "error")));
    all
}

fn codes(grammar: &str) -> Vec<String> {
    diagnostics(grammar).iter().map(|diagnostic| diagnostic["code"].as_str().unwrap().to_owned()).collect()
}

#[track_caller]
fn only(grammar: &str, code: &str) -> Value {
    let found: Vec<Value> = diagnostics(grammar).into_iter().filter(|diagnostic| diagnostic["code"] == code).collect();
    assert_eq!(found.len(), 1, "{found:#?}");
    found[0].clone()
}

#[test]
fn a_correct_grammar_passes() {
    assert_has(&on(FIGURE_3, "check", &["--deny-warnings"]).ok(), &["ok"]);
    assert!(diagnostics(FIGURE_3).is_empty());
}

#[test]
fn naive_figure_4_is_told_to_add_a_count() {
    let errors = on(&figure_4(""), "check", &[]).errors();
    let fix = "`$operator Subtr(1)` on line 3, `$operator Add(1)` on line 4";
    assert_has(&errors, &["g.sac:3:19: error[not-one-tree]", "example: a - b", "⟨a, ⟨Subtr, ⟨b⟩⟩⟩", fix]);
}

#[test]
fn figure_4_with_counts_nests_to_the_right() {
    let run = on(&figure_4("(1)"), "check", &[]);
    let groupings = ["a - (b - c), giving (Subtr a (Subtr b c))", "(a - b) - c, giving (Subtr (Subtr a b) c)"];
    assert_has(&run.stderr, &["warning[right-nested]", groupings[0], groupings[1], "`Step → - T $operator Subtr(1)`"]);
    assert_eq!((run.status, on(&figure_4("(1)"), "check", &["--deny-warnings"]).status), (0, 1));
    assert_eq!(codes(&format!("$right -\n{}", figure_4("(1)"))), ["right-nested"]);
    assert!(codes(&format!("$allow right-nested\n{}", figure_4("(1)"))).is_empty());
}

#[test]
fn only_a_tail_that_holds_the_rest_nests_to_the_right() {
    let with = |rule: &str| codes(&format!("$terminal Number\nE = Number {rule} ;"));
    assert_eq!(with("('-' E $operator Subtr(1))?"), ["right-nested"]);
    assert!(with("('-' Number $operator Subtr(1))*").is_empty());
    assert!(with("('[' E ']' $operator Index(1))*").is_empty());
}

#[test]
fn a_tail_that_has_no_left_grouping_does_not_nest_to_the_right() {
    let labels =
        "$terminal Identifier Number\nS = Identifier (':' S $operator Label(1) | ':=' Number $operator Assign(1))";
    assert!(codes(&format!("{labels};")).is_empty());
    assert_eq!(codes(&format!("{labels}?;")), ["right-nested"]);
    assert_eq!(codes("$terminal Number\nE → Number T\nT → - Number T $operator Subtr(1) | ;"), ["right-nested"]);
}

#[test]
fn the_advice_on_nesting_uses_the_grammars_own_symbols() {
    for (rules, advice) in [
        ("E = Number ('^' E $operator Pow(1))?;", "Number ('^' Number $operator Pow(1))*"),
        ("E = Number ('^' r:E $operator Pow(l))?;", "Number ('^' r:Number $operator Pow(l))*"),
        ("E → Atom R\nR → mod E $operator Mod(1) | λ\nAtom → Number", "Atom ('mod' Atom $operator Mod(1))*"),
    ] {
        let warning = only(&format!("$terminal Number\n{rules}"), "right-nested");
        assert_has(warning["fix"].as_str().unwrap(), &[&format!("`{advice}`")]);
    }
}

#[test]
fn an_underflow_points_at_its_annotation() {
    let fault = only("$terminal Identifier\nE → Identifier\n  | - E $operator Neg(1)", "underflow");
    assert_eq!((&fault["line"], &fault["column"], &fault["example"]), (&3.into(), &9.into(), &"- a".into()));
    assert_has(fault["fix"].as_str().unwrap(), &["`$operator Neg` on line 3"]);
}

#[test]
fn a_label_or_an_operator_hides_earlier_operands() {
    let tail = "$terminal Number\nT → ! $operator Fact(1)\n$start S\n";
    assert_has(
        &on(&format!("{tail}S = n:Number t:T $operator S ;"), "check", &[]).errors(),
        &["this label starts a new"],
    );
    assert_eq!(only(&format!("{tail}S → Number U\nU → T $operator U"), "underflow")["example"], "1 !");
}

#[test]
fn a_fault_that_needs_many_rounds_is_found() {
    let grammar =
        "$terminal Number\nS → Number Number Number Number J $operator S\nJ → λ | J P\nP → + $operator Add(2)";
    assert_eq!(only(grammar, "underflow")["example"], "1 2 3 4 + + + +");
}

#[test]
fn fixes_fit_the_slip() {
    let fix = |grammar: &str| only(grammar, "not-one-tree")["fix"].as_str().unwrap().to_owned();
    assert_has(&fix(&FIGURE_3.replace(" $operator Add", "")), &["after `E + T` on line 2"]);
    assert_has(&fix(&format!("{FIGURE_3}T → Number")), &["`$terminal Number`"]);
    assert_has(&fix("$terminal Number\nE → Number | yes | no"), &["after `yes`", "after `no`"]);
}

#[test]
fn an_exponentially_long_example_is_left_out() {
    let doubling: String = (0..70).map(|n| format!("A{n} → A{m} A{m}\n", m = n + 1)).collect();
    for (last, code) in [("Number", "not-one-tree"), ("x $operator X(1)", "underflow")] {
        let fault = only(&format!("$terminal Number\n{doubling}A70 → {last}"), code);
        assert!(fault.get("example").is_none());
        assert_has(fault["notes"][0].as_str().unwrap(), &["too long"]);
    }
}

#[test]
fn a_pattern_token_that_no_tree_keeps_draws_a_warning() {
    assert_eq!(codes("$terminal Identifier\nS → Identifier = Number $operator Set"), ["dropped-token"]);
    assert!(codes("S = name:Identifier '=' _value:Number $build Set(name) ;").is_empty());
}

#[test]
fn alternatives_that_lose_their_difference_draw_a_warning() {
    let with = |rule: &str| codes(&format!("$terminal Number\nE = {rule} | Number ;"));
    for lossy in [
        "E '+' Number $operator Add | E '-' Number $operator Add",
        "E ('+' | '-') Number $operator Add",
        "'def' 'static'? Number $operator Def",
        "'true' $operator Bool | 'false' $operator Bool",
        "'-' E",
    ] {
        assert_eq!(with(lossy), ["same-tree"], "{lossy}");
    }
    for faithful in [
        "'(' E ')' | '[' E ']'",
        "'{' items:(E ((',' | ';') E)* ','?)? '}' $operator List",
        "l:E op:('+' | '-') r:Number $operator Add",
        "l:E ('!=' | '<>') r:Number $build Unequal(l, r)",
        "'+' e:E $build e",
    ] {
        assert!(with(faithful).is_empty(), "{faithful}");
    }
}

#[test]
fn one_operator_for_different_signs_in_two_rules_draws_a_warning() {
    let with = |rules: &str| format!("$terminal Number Identifier\n{rules}");
    let warns = |grammar: &str| codes(grammar).contains(&"same-tree".to_owned());
    let levels = with("E → E + T $operator Add | T\nT → T * F $operator Add | F\nF → Number | ( E )");
    assert_has(&on(&levels, "check", &[]).stderr, &["example: 1 * 2", "no tree tells it from `1 + 2`"]);
    for lossy in [
        "S = If | While; If = 'if' Number Identifier $operator If; While = 'while' Number Identifier $operator If;",
        "E → T R\nR → A R | B R | λ\nA → + T $operator Add(1)\nB → - T $operator Add(1)\nT → Number",
        "E → E + T $operator Add | T\nT = Number ('*' Number $operator Add(1))*;",
        "S → A | B\nA → static def Number $operator Def\nB → def Number $operator Def",
    ] {
        assert!(warns(&with(lossy)), "{lossy}");
    }
    for faithful in [
        "S → M | U\nM → if Number then M else M $operator IfElse | Identifier\n\
         U → if Number then S $operator If | if Number then M else U $operator IfElse",
        "S → A | B\nA → f ( Number , Number ) $operator F\nB → f ( Number ; Number ) $operator F",
        "S → A | B\nA → + Number $operator X\nB → - Identifier $operator X",
        "S → a A | b B\nA → if Number Then $operator If\nThen → then Number\nB → if Number then Number $operator If",
        "S → do Number $operator Do | again do Rest $operator Again\nRest → Number $operator Do",
    ] {
        assert!(!warns(&with(faithful)), "{faithful}");
    }
}

#[test]
fn faulty_labels_and_templates_stop_only_the_commands_that_build_trees() {
    for (grammar, code) in [
        ("S = 'if' S ('else' no:Number)? 'fi' $operator If | 'x' $operator X ;", "bad-label"),
        ("S = a:Number b:Number $build X(a) ;", "bad-label"),
        ("S = a:Number a:Number $operator X ;", "bad-label"),
        ("S = Number ('+' Number Number $operator X(a, a))* ;", "bad-label"),
        ("S = t:T $build t ; T = 'a' u:U $build X(u) ; U = 'b' 'c' ;", "bad-label"),
        ("S = a:Number $build X(a, Numbr \"0\") ;\n$example \"1\" => (X 1 0)", "unknown-symbol"),
    ] {
        for command in ["table", "ll1", "sample"] {
            let run = on(grammar, command, &[]);
            assert_has(&run.stderr, &[&format!("warning[{code}]")]);
            assert!(!run.ok().is_empty());
        }
        let page = on(grammar, "doc", &[]).ok();
        assert_has(&page, &[&format!("error[{code}]"), "faulty annotations", "1 error"]);
        for command in ["check", "abstract", "generate", "explain"] {
            assert_has(&on(grammar, command, &[]).errors(), &[&format!("error[{code}]")]);
        }
        assert!(sac::Grammar::read(grammar).is_err());
    }
}

#[test]
fn allow_holds_in_a_file_that_does_not_read() {
    for (rule, error) in [("S = a:Number ;", "bad-label"), ("S = Unknown ;", "unknown-symbol")] {
        let grammar = format!("$terminal Unused\n{rule}");
        assert_eq!(codes(&grammar), ["unused-terminal", error]);
        assert_eq!(codes(&format!("$allow unused-terminal\n{grammar}")), [error]);
    }
}

#[test]
fn examples_are_run() {
    let with = |example: &str| format!("{FIGURE_3}$example {example}");
    assert!(codes(&with("\"a-b-c\" => (Subtr (Subtr a b) c)\n$example \"a-\" => error")).is_empty());
    for (example, cause) in [
        ("\"a-b\" => (Add a b)", "(Subtr a b)"),
        ("\"a-b\" => error", "(Subtr a b)"),
        ("\"a-\" => a", "found the end of input"),
    ] {
        assert_has(&on(&with(example), "check", &[]).errors(), &["g.sac:6:1: error[example]", cause]);
    }
}

#[test]
fn json_also_holds_the_errors_of_a_file_that_does_not_read() {
    assert_eq!(codes("E = Unknown ;"), ["unknown-symbol"]);
}

fn against(grammar: &str, intended: &str) -> common::Run {
    sac_with(
        &[("g.sac", grammar.as_bytes()), ("g.ast", intended.as_bytes())],
        &["check", "g.sac", "--against", "g.ast"],
    )
}

#[test]
fn against_ignores_what_domains_are_called() {
    against(FIGURE_3, "Term = {Subtr, Add, Identifier}\nSubtr -> Term Term // minus\nAdd → left:Term right:Term").ok();
}

#[test]
fn against_gives_a_program_for_each_tree_that_is_not_allowed() {
    let intended = "Syntactic Domains\n X = {Identifier, Add, Subtr}\nProductions\n Add → X Identifier\n Subtr → X X";
    let errors = against(FIGURE_3, intended).errors();
    assert_has(
        &errors,
        &["error[mismatch]", "example: a + ( b + c )", "example: a + ( b - c )", "(Add a (Subtr b c))"],
    );
    let list = "L = '[' items:Number* ']' $operator L ;";
    assert_has(&against(list, "L → items:Number+").errors(), &["no tree", "example: [ ]"]);
    assert_has(&against(list, "L → Number?").errors(), &["several trees", "example: [ 1 2 ]"]);
    assert_has(&against(list, "").errors(), &["has no `L`", "example: [ ]"]);
    assert_has(&against(list, "L → values:Number*").errors(), &["`L → values:Number*` is intended"]);
}

#[test]
fn against_names_what_is_never_built() {
    let errors = against(FIGURE_3, "X = {Identifier, Add, Subtr, Mul}\nAdd → X X\nSubtr → X X?\nMul → X X").errors();
    assert_has(
        &errors,
        &["no program builds `Mul`", "allows `Mul` as field 1 of `Add`", "allows no tree in field 2 of `Subtr`"],
    );
    assert_has(&against("S → x $operator X", "Root = {X, Number}\nX → λ").errors(), &["`Number` as the root of `S`"]);
}

#[test]
fn a_slip_in_the_intended_grammar_is_reported_there() {
    assert_has(&against(FIGURE_3, "X = {Add\nAdd → X X").errors(), &["g.ast:2:1: error[syntax]"]);
}

#[test]
fn the_grammars_draw_no_warning_and_meet_their_own_abstract_grammar() {
    let directory = tempfile::tempdir().unwrap();
    let intended = directory.path().join("intended");
    for path in common::grammar_files(&["grammars"]) {
        let path = path.to_str().unwrap();
        std::fs::write(&intended, sac(&["abstract", path]).ok()).unwrap();
        sac(&["check", path, "--deny-warnings", "--against", intended.to_str().unwrap()]).ok();
    }
}

#[test]
fn a_skip_that_takes_a_needed_line_end_is_reported() {
    let swallowing = [r"'#' until '\n'", r"/\s+/", r"/#.*\n/", r"/#[^\n]*\n?/", r"/[ \n]+/", r"/--/ until '\r\n'"];
    let harmless = [r"/#[^\r\n]*/", r"/[ \t]+/", r"/\\\r?\n/", r"'/*' until '*/'", r"/\n[ \t]+/"];
    let lines =
        [r"S = (Number '\n')* ;", "$token Nl = /\\r?\\n/\nS = (Number Nl)* ;", "$newline Nl\nS = (Number Nl)* ;"];
    for skip in swallowing.into_iter().chain(harmless) {
        let warns =
            |rules: &str| codes(&format!("{rules}\n$skip {skip}")).iter().any(|code| code == "swallowed-line-end");
        assert_eq!(lines.map(warns), [swallowing.contains(&skip); 3], "{skip}");
        assert!(!warns("S = Number* ;") && !warns("$token Text = /[^<]+/\nS = Text* ;"), "{skip}");
    }
    assert!(codes("$newline Nl\n$skip /\\s/\nS = (Number Nl)* ;").iter().any(|code| code == "swallowed-line-end"));
    assert_eq!(codes("$skip /\\s/\nS = 'a' '\\n' $operator S ;"), [""; 0], "the literal wins the tie");
}

#[test]
fn a_literal_with_a_blank_is_reported() {
    assert_eq!(codes("S = 'not in' 'let ' $operator S ;"), ["blank-in-literal"; 2]);
    assert_eq!(codes("$token NotIn = 'not in'\nS = NotIn ' ' 'b' $operator S ;"), ["blank-in-literal"]);
}

#[test]
fn right_nested_heeds_precedence() {
    let with = |level: &str| {
        codes(&format!("$terminal Number\n{level}\nE = Number | E Tail ;\nTail = '-' E $operator Subtr(1) ;"))
    };
    for level in ["$left '-'", "$nonassoc '-'", "$right '-'"] {
        assert_eq!(with(level), [""; 0], "{level}");
    }
    assert_eq!(with("$greedy '-'"), ["right-nested"]);
    // Here the level settles no choice.
    assert_eq!(
        codes("$terminal Number\n$left '-'\nE → Number T\nT → - Number T $operator Subtr(1) | λ"),
        ["right-nested"]
    );
}

#[test]
fn an_alternative_that_no_program_can_use_is_reported() {
    let empty = only("$greedy ','\nS = items:Number ++ ',' ',' $operator S ;", "dead-alternative");
    assert_has(&empty.to_string(), &["because of `$greedy ','`", "`S` accepts no input at all", "\"example\":\"1 ,\""]);
    for (grammar, line, cause) in [
        ("$greedy 'and'\nE → E and T | T\nT → x\n | x between E and x", 4, "`$greedy 'and'`"),
        ("$greedy 'a'\nS = 'a'* B ;\nB = 'b'\n | 'a' ;", 4, "`$greedy 'a'`"),
        ("$greedy 'a'\nS = 'b' | P ;\nP = 'a'* Q ;\nQ = 'a' ;", 3, "`$greedy 'a'`"),
        ("$left 'a'\nS → X a b\nX → a\n | a a", 4, "precedence"),
        ("$nonassoc '<'\nE → x | E < E\n | E < E < E", 3, "precedence"),
    ] {
        let found = only(grammar, "dead-alternative");
        assert_eq!(found["line"], line, "{found}");
        assert_has(found["message"].as_str().unwrap(), &[cause]);
    }
    // The shortest program of `S` is refused, and a longer one is not.
    let alive = "$greedy 'a'\nS = P 'a' ;\nP = 'a'* | 'b' 'c' ;";
    assert_has(only(alive, "dead-alternative")["message"].as_str().unwrap(), &["this alternative of `P`"]);
}

#[test]
fn spacing_and_layout_are_no_loss() {
    for grammar in [
        "$newline Nl\nS = (Number (Nl | ';' Nl?) $operator Line)* $end? $operator S ;\n$terminal Number",
        "S = 'a' ~'!' $operator S | 'a' '!' $operator S ;",
        "S = 'a' x:~Number $operator A | 'b' x:Number $operator B ;",
    ] {
        let found = codes(grammar);
        assert!(found.iter().all(|code| code == "conflict"), "{grammar}: {found:?}");
    }
}
