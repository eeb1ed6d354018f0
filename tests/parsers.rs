//! The choice of parser, the one meaning of precedence, ambiguity under GLR, and what conflicts say.

mod common;

use common::{assert_has, on};

const ROUTES: [&[&str]; 4] = [&[], &["--parser", "lr"], &["--parser", "glr"], &["--reference"]];

/// The s-expression, or the place and code of the first error.
fn result(grammar: &str, input: &str, route: &[&str]) -> String {
    let run = on(grammar, "parse", &[&["-e", input, "--format", "sexpr"], route].concat());
    let error = run
        .stderr
        .lines()
        .find_map(|line| Some(line.strip_prefix("<text>:")?.split_once(']')?.0.replace(": error[", " ")));
    if run.status == 0 { run.ok() } else { error.unwrap_or(run.stderr) }
}

#[track_caller]
fn assert_all_give(routes: &[&[&str]], grammar: &str, cases: &[(&str, &str)]) {
    for (route, (input, expected)) in routes.iter().flat_map(|route| cases.iter().map(move |case| (route, case))) {
        assert_eq!(result(grammar, input, route), *expected, "{input:?} with {route:?}");
    }
}

fn kind(grammar: &str, options: &[&str]) -> serde_json::Value {
    let run = on(grammar, "check", &[&["--format", "json"], options].concat());
    serde_json::from_str::<serde_json::Value>(&run.stdout).unwrap()["parser"].clone()
}

const TWO_NESTS: &str =
    "S = Round | Square ;\nRound = '<' Round? ')' $operator Round ;\nSquare = '<' Square? ']' $operator Square ;\n";

#[test]
fn the_strictest_parser_is_the_default_and_the_option_beats_the_directive() {
    let list = "$terminal Number\nS = items:Number* $operator S ;";
    assert_eq!([kind(list, &[]), kind(list, &["--parser", "lr"]), kind(TWO_NESTS, &[])], ["ll1", "lr", "lr"]);
    let declared = format!("$parser ll1\n{TWO_NESTS}");
    assert!(kind(&declared, &[]).is_null());
    assert_has(&on(&declared, "check", &[]).errors(), &["no LL(1) parser was found", "write `$parser lr`"]);
    assert_eq!(kind(&declared, &["--parser", "glr"]), "glr");
    assert_all_give(&ROUTES, TWO_NESTS, &[("< < ] ]", "(Square (Square))"), ("< < ] )", "1:7 syntax")]);
    assert!(kind("$terminal Number\nE = E '/' E $operator Over | Number ;", &[]).is_null());
}

#[test]
fn precedence_acts_only_where_the_token_can_follow() {
    let grammar = "$left ','\n$left '!'\nS = 'p' Short | 'p' Long | 'q' Short ',' ;\nShort = 'x' '!' $operator Short ;\nLong = 'x' '!' ',' 'y' $operator Long ;";
    assert_all_give(&ROUTES, grammar, &[("p x ! , y", "(Long)"), ("q x ! ,", "(Short)"), ("p x !", "(Short)")]);
    assert_has(&on(grammar, "ll1", &[]).errors(), &["would reject a text", "example: p x ! ,\n"]);
}

#[test]
fn groups_options_and_lists_hide_no_level_and_add_no_conflict() {
    let ranges = "$terminal Number\n$nonassoc '..'\n$left '+'\nE = from:E? '..' to:E $operator Range | l:(E | 'n' $operator N) '+' r:E $operator Add | Number ;";
    assert_all_give(
        &ROUTES,
        ranges,
        &[(".. 1 + 2", "(Range () (Add 1 2))"), ("n + 1 + 2", "(Add (Add (N) 1) 2)"), ("1 .. 2 .. 3", "1:8 syntax")],
    );
    let lists = "$terminal Number\nS = some:Number+ '!' $operator Some | any:Number* '?' $operator Any ;";
    assert_all_give(&ROUTES, lists, &[("1 2 !", "(Some [1 2])"), ("1 2 ?", "(Any [1 2])"), ("?", "(Any [])")]);
}

#[test]
fn greed_makes_options_lists_and_left_recursion_go_on() {
    let options = "$terminal Number\n$greedy Number\nS = '[' low:Number? high:Number? ']' $operator Slice | '(' Number* Number ')' $operator Never ;";
    assert_all_give(&ROUTES, options, &[("[ 1 ]", "(Slice 1 ())"), ("[ 1 2 ]", "(Slice 1 2)")]);
    assert_all_give(&ROUTES[..1], options, &[("( 1 )", "1:5 syntax")]);
    let bodies = "$terminal Number\n$greedy '-'\nS = 'if' E E $operator If ;\nE = E '-' T $operator Minus | T ;\nT = Number | '-' T $operator Negate ;";
    assert_all_give(&ROUTES, bodies, &[("if 1 - 2 3", "(If (Minus 1 2) 3)"), ("if 1 - 2", "1:9 syntax")]);
}

#[test]
fn greed_keeps_a_phrase_from_ending_where_another_rule_would_make_it_longer() {
    let calls = "$terminal Identifier\n$greedy '('\nFile = all:S* $operator File ;\nS = Call ;\n\
        Callee = Identifier | Call | '(' Callee ')' ;\nCall = Callee '(' Identifier ')' $operator Call ;";
    assert_all_give(&ROUTES, calls, &[("f (a) (b) (c)", "(File [(Call (Call (Call f a) b) c)])")]);
    // Without left recursion two rules can end before the token, and no parser may choose.
    let names = "$terminal Identifier\n$greedy '('\nFile = all:S* $operator File ;\nS = Name | Callee '(' ')' $operator Call | '(' ')' $operator Unit ;\n\
        Name = Identifier ;\nCallee = Identifier ;";
    assert!(kind(names, &[]).is_null() && kind(names, &["--parser", "ll1"]).is_null());
}

#[test]
fn a_general_parser_chooses_by_preference_then_keywords_then_order() {
    let rules = "$parser glr\n$soft 'new'\n$terminal Identifier\n\
        S = type:Identifier '<' of:Identifier '>' name:Identifier $prefer $operator Declare | E ;\n\
        E = E '<' A $operator Less | E '>' A $operator More | A ;\n\
        A = Identifier | 'new' '(' E ')' $operator New | Identifier '(' E ')' $operator Call | '?' Identifier $operator First | '?' A $operator Second ;\n";
    let both = [ROUTES[0], ROUTES[3]];
    assert_all_give(
        &both,
        rules,
        &[("a < b > c", "(Declare a b c)"), ("new (new)", "(New new)"), ("? f (x)", "(Second (Call f x))")],
    );
    assert_all_give(&both[..1], rules, &[("a < ? b", "1:5 ambiguous")]);
    assert_has(&on(rules, "parse", &["-e", "? b"]).errors(), &["(First b)", "(Second b)"]);
    assert_has(&on(rules, "check", &["--deny-warnings"]).errors(), &["warning[ambiguous]", "example: ? a"]);
    assert_all_give(&both, &format!("$ordered\n{rules}"), &[("? b", "(First b)")]);
}

#[test]
fn readings_with_one_tree_are_one_even_where_a_template_drops_the_difference() {
    let grammar = "$parser glr\n$terminal Number\nS = all:L _note:('#' E)? $build All(all) ;\nL = L L | Number ;\nE = E E $operator Pair | Number ;";
    assert_all_give(&[ROUTES[0], ROUTES[3]], grammar, &[("1 2 3 4 # 5 6 7", "(All [1 2 3 4])")]);
}

#[test]
fn depth_costs_no_stack_and_blow_ups_meet_a_limit() {
    let parse = |grammar: &str, text: String| {
        sac::Grammar::read(grammar).unwrap().parser().unwrap().parse(&text).map(|tree| tree.sexpr().len())
    };
    let forks = "$parser glr\nS = A '(' S ')' '!' $operator A | B '(' S ')' '?' $operator B | 'x' $operator X ;\nA = $empty ;\nB = $empty ;";
    assert_eq!(parse(forks, "(".repeat(50_000) + "x" + &")?".repeat(50_000)), Ok(4 * 50_000 + 3));
    // Each `on` asks whether it could be a keyword, which it could only after the whole list.
    let keywords =
        "$parser lr\n$soft 'on'\nS = L '.' $operator S | '!' L 'on' $operator S ;\nL = Identifier L | Identifier ;";
    assert_eq!(parse(keywords, "on ".repeat(100_000) + "."), Ok(3));
    let error = parse("$parser glr\nS = S S $operator Pair | 'a' $operator A ;", "a ".repeat(20_000)).unwrap_err();
    assert_eq!(error.diagnostics()[0].code(), "limit");
}

#[test]
fn a_conflict_has_a_place_an_example_its_trees_and_a_fix_that_works() {
    let cast = "$terminal Identifier\nE = E '-' U $operator Minus | U ;\nU = '(' type:Identifier ')' of:U $operator Cast | '-' U $operator Negate | '(' E ')' | Identifier ;";
    let shown = on(cast, "check", &[]).errors();
    assert_has(
        &shown,
        &[
            "g.sac:3:",
            "the grammar is ambiguous",
            "example: ( a ) - b",
            "(Cast a (Negate b))",
            "(Minus a b)",
            "add `$parser glr`, and `$prefer`",
            "1 error",
        ],
    );
    let late = "S = A 'x' 'y' $operator S | B 'x' 'x'* 'z' $operator S ;\nA = 'a' A? 'b' $operator A ;\nB = 'a' B? 'b' $operator B ;";
    assert_has(&on(late, "check", &[]).errors(), &["not LR(1)", "add `$parser glr`, which follows both"]);
    assert_eq!(kind(&format!("{late}\n$parser glr"), &[]), "glr");
    let product = "$terminal Identifier\nS = t:Identifier '*' n:Identifier ';' $operator Declare | E ';' ;\nE = E '*' Identifier $operator Mul | Identifier ;";
    assert_has(&on(product, "check", &[]).errors(), &["`$greedy '*'` also settles it, but then"]);
}

#[test]
fn a_prefix_is_factored_behind_an_option() {
    let grammar =
        "S = pub:'pub'? path:Identifier ++ '.' '=' $operator Set | path:Identifier ++ '.' '!' $operator Run ;";
    assert_all_give(&[&["--parser", "ll1"]], grammar, &[("a.b =", "(Set () [a b])"), ("a.b !", "(Run [a b])")]);
}

#[test]
fn a_fault_in_an_annotation_invents_no_conflict() {
    let grammar =
        "$terminal Number\nS = Number* ';' $operator Any | Number+ '.' $operator Some | '-' $operator Wrong(1) ;";
    let shown = on(grammar, "check", &[]).errors();
    assert!(shown.contains("[underflow]") && !shown.contains("[conflict]"), "{shown}");
}

#[test]
fn the_table_and_the_trace_are_the_textbooks() {
    let grammar = "S → L = R | R\nL → * R | x\nR → L";
    assert_has(
        &on(grammar, "table", &["--parser", "lr"]).ok(),
        &["S → L • = R", "R → L •", "acc", "is LALR(1), and not SLR(1)"],
    );
    let json: serde_json::Value =
        serde_json::from_str(&on(grammar, "table", &["--parser", "lr", "--format", "json"]).ok()).unwrap();
    assert_eq!(json["states"].as_array().unwrap().len(), 10);
    let trace = on(grammar, "parse", &["-e", "x = x", "--trace", "--parser", "lr"]).ok();
    let actions: Vec<&str> = trace
        .lines()
        .skip(1)
        .filter_map(|line| ["shift", "reduce", "accept"].into_iter().find(|word| line.contains(word)))
        .collect();
    assert_eq!(actions, ["shift", "reduce", "shift", "shift", "reduce", "reduce", "reduce", "accept"]);
}

#[test]
fn the_profile_counts_forks_by_the_lines_of_their_rules() {
    let grammar = "$parser glr\n$ordered\n$soft 'go'\n$terminal Identifier
        All = (S ';')* $operator All ;
        S = Word+ $operator Words | 'go' '!' $operator Go | Identifier '?' $operator Ask ;
        Word = Identifier+ $operator Word ;";
    let profile = |input: &str| on(grammar, "parse", &["-e", input, "--format", "none", "--profile"]);
    let report = profile("go !; a b c; go ?; d e;").stderr;
    let rows: Vec<Vec<&str>> = report.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(rows[0], ["profile:", "4", "forks", "at", "2", "choices"]);
    assert_eq!(
        (rows[2][0], rows[2][2] != "0", &rows[2][3..]),
        ("2", true, &["before", "Identifier,", "as", "at", "<text>:1:9"][..])
    );
    assert_has(&report, &[":7: end `Word → Identifier+`", ": take the soft keyword `go` as itself, or as Identifier"]);
    assert_eq!(profile("a;").stderr, "profile: no forks\n");
    // The forks before a mistake count too.
    let failed = profile("go !; ?");
    assert_eq!(failed.status, 1);
    assert_has(&failed.stderr, &["error[syntax]", "profile: 1 fork at 1 choice"]);
    let plain = on("S = 'a' $operator A ;", "parse", &["-e", "a", "--profile"]);
    assert_has(&plain.stderr, &["only a GLR parser"]);
}
