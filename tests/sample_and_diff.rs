//! `sac sample`, `sac diff` and `sac parse --reference`.

mod common;

use common::{Run, assert_has, on, sac, sac_with};

const FIGURE_3: &str = "$terminal Identifier
E → E + T $operator Add | E - T $operator Subtr | T
T → Identifier | ( E )
";

const FIGURE_4: &str = "$terminal Identifier
E → T ETail
ETail → - T ETail $operator Subtr(1) | + T ETail $operator Add(1) | λ
T → Identifier | ( E )
";

fn strings(lines: &str) -> Vec<String> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn samples(grammar: &str, arguments: &[&str]) -> Vec<String> {
    strings(&on(grammar, "sample", &[&["--format", "json"], arguments].concat()).ok())
}

#[test]
fn samples_follow_their_seed_and_vary() {
    let first = samples(FIGURE_3, &["-n", "20", "--seed", "1"]);
    assert_eq!(first, samples(FIGURE_3, &["-n", "20", "--seed", "1"]));
    assert_ne!(first, samples(FIGURE_3, &["-n", "20", "--seed", "2"]));
    assert_eq!(first.iter().collect::<std::collections::HashSet<_>>().len(), 20);
}

#[test]
fn samples_obey_precedence_and_greedy() {
    let comparisons = samples("$nonassoc '<'\nE = E '<' E | 'x' ;", &["-n", "30"]);
    assert!(comparisons.iter().all(|text| text == "x" || text == "x < x") && comparisons.contains(&"x < x".to_owned()));
    assert!(samples("$greedy 'b'\nS = A 'b' ;\nA = 'a' 'b'? ;", &["-n", "10"]).iter().all(|text| text == "a b b"));
}

#[test]
fn annotation_errors_and_conflicts_do_not_stop_samples() {
    assert_eq!(samples("E → E E $operator X(3) | Number", &["-n", "5"]).len(), 5);
}

#[test]
fn a_grammar_without_a_sample_says_why() {
    let doubling: String = (0..70).map(|n| format!("A{n} → A{m} A{m}\n", m = n + 1)).collect();
    assert_has(&on(&format!("{doubling}A70 → x"), "sample", &[]).errors(), &["error[limit]"]);
    assert_has(&on("$greedy 'b'\nS = A 'b' ;\nA = 'a' 'b'* ;", "sample", &[]).errors(), &["no valid `S`"]);
}

#[test]
fn both_parsers_agree_on_samples_that_cover_each_grammar() {
    for path in common::grammar_files(&["grammars"]) {
        let grammar = path.to_str().unwrap();
        let run = sac(&["sample", grammar, "-n", "100", "--format", "json"]);
        // The lexer rules some out. In an f-string, say, no text token can follow another.
        let large = ["go", "javascript", "python", "rust", "tsx", "typescript"];
        let may_leave_some = large.iter().any(|name| path.ends_with(format!("{name}.sac")));
        assert!(run.stderr.is_empty() || (may_leave_some && run.stderr.starts_with("note: ")), "{grammar}");
        let programs = strings(&run.ok());
        let names: Vec<String> = (0..programs.len()).map(|n| n.to_string()).collect();
        let files: Vec<(&str, &[u8])> =
            names.iter().zip(&programs).map(|(name, text)| (name.as_str(), text.as_bytes())).collect();
        let parse = |more: &[&str]| {
            let inputs: Vec<&str> = files.iter().map(|(name, _)| *name).collect();
            sac_with(&files, &[&["parse", grammar, "--format", "json"], more, &inputs].concat())
        };
        let by_reference = parse(&["--reference"]);
        assert_eq!(by_reference.stderr, "", "{grammar}");
        assert!(by_reference.ok() == parse(&[]).ok(), "{grammar}");
    }
}

#[test]
fn the_reference_parser_says_when_an_input_is_ambiguous() {
    let run = on(
        "$terminal Number\nE → E - E $operator Sub | Number",
        "parse",
        &["--reference", "--format", "sexpr", "-e", "1-2-3"],
    );
    assert_has(&run.stderr, &["warning[ambiguous]", "(Sub (Sub 1 2) 3)", "(Sub 1 (Sub 2 3))"]);
    assert!(run.ok().starts_with("(Sub"));
}

#[test]
fn the_reference_parser_prints_the_list_of_a_faulty_grammar() {
    let naive = FIGURE_4.replace("(1)", "");
    assert_eq!(on(&naive, "parse", &["--reference", "--format", "fp", "-e", "a-b"]).ok(), "⟨a, ⟨Subtr, ⟨b⟩⟩⟩");
    let needy = "$terminal Number\nE → Number | - E $operator Neg(1)";
    assert_eq!(on(needy, "parse", &["--reference", "--format", "fp", "-e", "1"]).ok(), "⟨1⟩");
    assert_has(&on(needy, "parse", &["--reference", "--format", "fp", "-e", "-1"]).errors(), &["error[underflow]"]);
}

fn diff(old: &str, new: &str) -> Run {
    sac_with(&[("old.sac", old.as_bytes()), ("new.sac", new.as_bytes())], &["diff", "old.sac", "new.sac"])
}

#[track_caller]
fn differences(old: &str, new: &str) -> String {
    let run = diff(old, new);
    assert_eq!(run.status, 1, "{run:?}");
    run.stdout
}

#[test]
fn five_tokens_separate_figure_3_from_figure_4() {
    let found = differences(FIGURE_3, FIGURE_4);
    assert_has(&found, &["input: a + b + c\n", "old:   (Add (Add a b) c)", "new:   (Add a (Add b c))"]);
}

#[test]
fn figure_3_does_not_differ_from_its_ll1_form() {
    let report = diff(FIGURE_3, &on(FIGURE_3, "ll1", &[]).ok()).ok();
    assert_has(&report, &["no difference found", "every token sequence of up to", "does not show"]);
}

#[test]
fn changes_to_the_types_are_marked() {
    let old = "S = 'f' args:Number* $operator Call | 'x' $operator Gone ;";
    let new = "S = 'f' args:Number+ result:Identifier? $operator Call | 'y' $operator Fresh ;";
    assert_has(
        &differences(old, new),
        &[
            "breaking    domain S changed: Fresh added",
            "breaking    operator Gone removed",
            "compatible  operator Fresh added",
            "compatible  field Call.args changed from Number* to Number+",
            "breaking    field Call.result added: Identifier?",
            "input: x\n",
            "new:   rejected",
        ],
    );
}

#[test]
fn changes_to_precedence_tokens_and_comments_are_found() {
    let sums = |lead: &str| format!("$terminal N\n{lead}\nE = E '+' E $operator Add | N ;");
    let old = sums("$left '+'\n$token N = /[0-9]+/");
    assert_has(&differences(&old, &sums("$right '+'\n$token N = /[0-9]+/")), &["input: 1 + 2 + 3"]);
    assert_has(&differences(&old, &sums("$left '+'\n$token N = /[0-9]+(\\.[0-9]+)?/")), &["old:   rejected"]);
    assert_has(&differences(&old, &format!("{old}\n$skip /#[^\\n]*/")), &["input: \"#", "old:   rejected"]);
}

/// A grammar that means the same, which only a search can tell.
fn with_idle_rule(grammar: &str) -> String {
    format!("{grammar}\nIdle = Idle Idle | λ ;")
}

#[test]
fn diff_needs_no_search_where_only_the_writing_differs() {
    let old = "$terminal N\n$token N = /[0-9]+/\nE = E '+' N $operator Add | N ;";
    let new = "// Sums\n$terminal N\n$token N = /[0-9]+/\n$format width 9\nE = E '+' N  $operator Add\n  | N ;";
    assert_has(&diff(old, new).ok(), &["The rules and the tokens are the same"]);
    for (before, after) in [("[0-9]", "[1-9]"), ("'+'", "'-'"), ("Add", "Sum"), ("$format width 9", "$skip /#/")] {
        assert_has(&differences(old, &new.replace(before, after)), &["input: "]);
    }
}

#[test]
fn diff_says_when_it_could_try_nothing() {
    let doubling: String = (0..70).map(|n| format!("A{n} → A{m} A{m} $operator X{n}\n", m = n + 1)).collect();
    let grammar = format!("$terminal Number\n{doubling}A70 → Number");
    assert_has(&diff(&grammar, &with_idle_rule(&grammar)).ok(), &["No input was tried"]);
}

#[test]
fn a_new_keyword_takes_a_name_away() {
    let old = "$terminal Identifier\nS = Identifier ;";
    assert_has(
        &differences(old, &format!("{old}\nS = 'while' S S $operator While ;")),
        &["input: while\n", "old:   while"],
    );
}

#[test]
fn diff_does_not_enumerate_ever_longer_lists() {
    let list = "$terminal Number\nS = Number* $operator P;";
    assert_has(&diff(list, &with_idle_rule(list)).ok(), &["every token sequence of up to 40 tokens"]);
}

#[test]
fn diff_stops_when_its_steps_are_spent() {
    let ambiguous = format!("S → {} T\nT → {}\nA → a | b", "L ".repeat(40), "A ".repeat(12));
    let ambiguous = format!("{ambiguous}\nL → L L | x");
    let report = diff(&ambiguous, &with_idle_rule(&ambiguous)).ok();
    let tried = report.split("Tried ").nth(1).and_then(|rest| rest.split(' ').next()?.parse::<usize>().ok());
    // There are 4,096 shortest programs, and parsing each takes thousands of steps.
    assert!(tried.is_some_and(|tried| (1..4_096).contains(&tried)), "{report}");
}

#[test]
fn trees_are_compared_by_field_name() {
    let old = "S = 'f' a:Identifier 'to' b:Identifier $operator X;";
    assert_has(
        &differences(old, "S = 'f' b:Identifier 'to' a:Identifier $operator X;"),
        &["the named fields differ", "input: f a to b\n", "old:   (X a: a b: b)", "new:   (X a: b b: a)"],
    );
    assert_has(
        &differences(old, "S = 'f' a:Identifier 'to' b:Identifier $build X(b: b, a: a);"),
        &["no difference found by field name, but the s-expressions differ", "old:   (X a b)", "new:   (X b a)"],
    );
    let nested = |labels: &str| format!("$terminal Number\nS = Number* T $operator S; T = '<' {labels} $operator T;");
    assert_has(
        &differences(&nested("a:(Number Number) b:(Number Number)"), &nested("b:(Number Number) a:(Number Number)")),
        &["old:   (S (T a: [1 2] b: [3 4]))", "new:   (S (T a: [3 4] b: [1 2]))"],
    );
}

#[test]
fn a_keyword_that_turns_soft_is_found_wherever_it_can_be_a_name() {
    for (rule, input) in
        [("S = 'a' Identifier;", "input: a a\n"), ("S = 'k' '!' | Identifier '=' Identifier;", "= k\n")]
    {
        let soft = format!("$soft 'a' 'k'\n{rule}");
        assert_has(&differences(rule, &soft), &[input, "old:   rejected"]);
        assert_has(&differences(&soft, rule), &[input, "new:   rejected"]);
    }
}

/// The input that `sac diff` shows.
fn witness(old: &str, new: &str) -> Option<String> {
    let run = sac_with(&[("old.sac", old.as_bytes()), ("new.sac", new.as_bytes())], &["diff", "old.sac", "new.sac"]);
    let input = run.stdout.lines().find_map(|line| line.strip_prefix("  input: "))?;
    Some(input.trim_end_matches(" (as a JSON string)").to_owned())
}

#[test]
fn diff_finds_each_edit_to_the_levels_of_lua() {
    let lua = common::read("grammars/lua.sac");
    let levels: Vec<&str> =
        lua.lines().filter(|line| line.starts_with("$left") || line.starts_with("$right")).collect();
    let turned = |level: &str| match level.starts_with("$left") {
        true => level.replace("$left", "$right"),
        false => level.replace("$right", "$left"),
    };
    // No operator of its own level can follow a prefix operator, so its associativity means nothing.
    let binary = levels.iter().filter(|level| !level.contains("Prefix"));
    let mut edits: Vec<(String, String)> = binary.map(|level| (format!("{level}\n"), turned(level) + "\n")).collect();
    edits.extend(levels.windows(2).map(|pair| (pair.join("\n"), [pair[1], pair[0]].join("\n"))));
    edits.push((" '%'\n".into(), "\n$left '%'\n".into()));
    assert_eq!(edits.len(), 23);
    for (from, to) in edits {
        let input = witness(&lua, &lua.replacen(&from, &to, 1)).unwrap_or_else(|| panic!("nothing found for {to}"));
        assert!(input.split(' ').count() <= 6, "{to}: {input}");
    }
}

#[test]
fn diff_finds_edits_to_skips_and_tokens() {
    let with = |line: &str| format!("{line}\nS = items:Number ++ ';' $operator S ;");
    for (old, new) in [
        ("$skip '/*' until '*/'", "$skip '/*' until '*/' nested"),
        ("$skip '/*' until '*/'", "$skip '/*' until '**/'"),
        (r"$skip /\[(=*)\[/ until ']\1]'", r"$skip /\[(=*)\[/ until ']]'"),
        (r"$skip /#[^\n]*/", r"$skip /#[^\n~]*/"),
        (r"$skip /#[^\n]*/", r"$skip /#[^\r\n]*/"),
        (r"$skip /#[^\n]*/", r"$skip /#[^\n]*\n/"),
        (r"$skip /[\v\f]/", r"$skip /\v/"),
        ("$skip /-{2,20}/", "$skip /-{3,20}/"),
        ("", r"$skip /\u{a0}/"),
        ("$token Number = /[0-9]{1,18}/", "$token Number = /[0-9]{1,19}/"),
    ] {
        for (old, new) in [(old, new), (new, old)] {
            assert!(witness(&with(old), &with(new)).is_some_and(|input| input.len() < 20), "{old} and {new}");
        }
    }
    assert_eq!(witness(&with("$skip /a|b/"), &with("$skip 'b'\n$skip /a+/")), None);
}

#[test]
fn diff_finds_edits_to_choices_and_spacing() {
    let rules = "$parser glr\n$ordered\n$newline Nl except '(' ')'\n$soft '>>'\n$terminal Identifier Number
        File = body:(Stmt Nl)* $operator File ;
        Stmt = 'do' 'it' 'now' Type '*' Identifier $prefer $operator Declare | 'do' 'it' 'now' Expr
             | 'go' 'on' 'to' Number $operator First | 'go' 'on' 'to' Number $operator Second ;
        Type = Identifier | Identifier '<' Type '>' $operator Generic ;
        Expr = Identifier | Expr '*' Identifier $operator Mul | Expr '>>' Number $operator Shift
             | Expr ~'(' Number ')' $operator Call ;";
    for (from, to) in [
        ("$prefer", "$avoid"),
        ("$ordered\n", ""),
        ("First | 'go' 'on' 'to' Number $operator Second", "Second | 'go' 'on' 'to' Number $operator First"),
        (" except '(' ')'", ""),
        ("Nl except", "Nl after Identifier Number except"),
        ("$soft '>>'", ""),
        ("~'('", "'('"),
    ] {
        assert!(witness(rules, &rules.replace(from, to)).is_some(), "{from}");
    }
}
