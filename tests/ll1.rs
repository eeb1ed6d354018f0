//! `sac table`, `sac ll1`, `--trace`, conflicts, and the grammars that the transformation must take.

mod common;

use common::{assert_has, corpus, on, sac};
use serde_json::{Value, json};

fn sexpr(grammar: &str, input: &str) -> String {
    on(grammar, "parse", &["-e", input, "--format", "sexpr"]).ok()
}

fn table(grammar: &str, flags: &[&str]) -> Value {
    serde_json::from_str(&on(grammar, "table", &[&["--format", "json"], flags].concat()).ok()).unwrap()
}

fn conflict(grammar: &str) -> String {
    let errors = on(grammar, "ll1", &[]).errors();
    assert_has(&errors, &["error[conflict]"]);
    errors
}

const FACTORED: &str = "E → T X\nX → + E | ε\nT → int Y | ( E )\nY → * T | ε";
const SUMS: &str = "$terminal Number\nE → E - T $operator Minus | T\nT → Number | ( E )";

#[test]
#[cfg_attr(not(corpus), ignore = "needs SAC_CORPUS")]
fn the_sets_are_the_published_ones() {
    fn words(list: &Value) -> Vec<&str> {
        list.as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect()
    }
    fn sorted(list: &Value) -> Vec<&str> {
        let mut words = words(list);
        words.sort_unstable();
        words
    }
    let paths = std::fs::read_dir(corpus("ll1")).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension().is_some_and(|end| end == "json")).collect();
    assert_eq!(paths.len(), 15);
    for path in paths {
        let case: Value = serde_json::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap();
        let (names, productions) = (words(&case["nonterminals"]), case["productions"].as_array().unwrap());
        let mut grammar = format!("$start {}\n", case["start"].as_str().unwrap());
        for production in productions {
            let symbol = |word: &str| if names.contains(&word) { word.to_owned() } else { format!("\"{word}\"") };
            let rhs = words(&production["rhs"]).into_iter().map(symbol).collect::<Vec<_>>().join(" ");
            grammar +=
                &format!("{} → {}\n", production["lhs"].as_str().unwrap(), if rhs.is_empty() { "λ" } else { &rhs });
        }
        let found = table(&grammar, &[]);
        assert_eq!(sorted(&found["nullable"]), sorted(&case["nullable"]), "{path:?}");
        assert_eq!(found["ll1"], case["is_ll1"], "{path:?}");
        for (set, name) in ["first", "follow"].into_iter().flat_map(|set| names.iter().map(move |name| (set, name))) {
            assert_eq!(sorted(&found[set][name]), sorted(&case[set][name]), "{set} of {name} in {path:?}");
        }
        for index in 0..productions.len() {
            assert_eq!(sorted(&found["productions"][index]["director"]), sorted(&case["predict"][index]), "{path:?}");
        }
    }
}

#[test]
fn the_table_shows_sets_cells_and_conflicts() {
    let text = on(FACTORED, "table", &[]).ok();
    assert_has(&text, &["Y            yes       *      + ) $", "7  Y → λ       + ) $", "The grammar is LL(1)."]);
    assert_has(&on(SUMS, "table", &[]).ok(), &["not LL(1)", "E before Number: productions 1,2"]);
    let written = table(SUMS, &[]);
    assert_eq!((&written["ll1"], &written["table"]["E"]["("]), (&json!(false), &json!([0, 1])));
    let transformed = table(SUMS, &["--ll1"]);
    assert_eq!((&transformed["ll1"], &transformed["follow"]["E'"]), (&json!(true), &json!(["$", ")"])));
}

#[test]
fn repetition_is_ll1_as_written() {
    assert_eq!(table("S = 'a'+ 'b' 'a'* 'c' Number ** ',' ;", &[])["ll1"], true);
    assert_eq!(table("S = 'a'+ 'a' ;", &[])["ll1"], false);
}

#[test]
fn faulty_annotations_stop_neither_table_nor_ll1() {
    let faulty = "S → S a $operator X(3) | b";
    assert_eq!(table(faulty, &["--ll1"])["ll1"], true);
    assert_has(&on(faulty, "ll1", &[]).ok(), &["S → 'b' S'"]);
}

#[test]
fn the_trace_takes_the_textbook_steps() {
    let expected = "\
Stack      Input        Action     Operands
E $        int * int $  E → T X
T X $      int * int $  T → int Y
int Y X $  int * int $  match int
Y X $      * int $      Y → * T
* T X $    * int $      match *
T X $      int $        T → int Y
int Y X $  int $        match int
Y X $      $            Y → λ
X $        $            X → λ
$          $            accept";
    assert_eq!(on(FACTORED, "parse", &["-e", "int * int", "--trace"]).ok(), expected);
}

#[test]
fn the_trace_shows_operands_errors_and_its_limit() {
    let trace = on(SUMS, "parse", &["-e", "1 - 2", "--trace", "--format", "fp"]).ok();
    let last_words = |line: &str| {
        line.split("  ").map(str::trim).filter(|word| !word.is_empty()).skip(2).collect::<Vec<_>>().join(" / ")
    };
    let steps: Vec<String> = trace.lines().map(last_words).collect();
    assert_has(&steps.join("\n"), &["run {Minus} / 1 2\n", "accept / (Minus 1 2)"]);
    let failed = on(SUMS, "parse", &["-e", "1 - )", "--trace"]);
    assert_eq!(last_words(failed.stdout.lines().last().unwrap()), "error / 1");
    assert_has(&failed.errors(), &["found ')'"]);
    let long = on(
        FACTORED,
        "parse",
        &["-e", &"int * ".repeat(4000).chars().chain("int".chars()).collect::<String>(), "--trace"],
    );
    assert_has(&long.ok(), &["past the limit of 10000 steps"]);
}

#[test]
fn the_ll1_form_is_a_grammar_with_the_same_trees() {
    let listing = on(SUMS, "ll1", &[]).ok();
    assert_has(&listing, &["E → T E'\nE' → Minus' E'\n   | λ\nMinus' → '-' T $operator Minus(1)"]);
    assert_eq!(table(&listing, &[])["ll1"], true);
    assert_eq!(sexpr(&listing, "1 - (2 - 3) - 4"), sexpr(SUMS, "1 - (2 - 3) - 4"));
}

#[test]
fn the_ll1_form_keeps_tokens_entry_points_and_what_precedence_settled() {
    let grammar = "$token Word = /[a-z]+/ // words\n$skip '(*' until '*)' nested\n$terminal Word\n$ignorecase\n\
        $soft 'if'\n$start E S\n$right 'then' 'else'\n$left +\n$right ^\n\
        S → if E then S $operator If | if E then S else S $operator IfElse | do E\n\
        E → E + E $operator Add | E ^ E $operator Power | Word\n\
        $example \"a + if ^ c ^ d + e\" => (Add (Add a (Power if (Power c d))) e)";
    let listing = on(grammar, "ll1", &[]).ok();
    on(&listing, "check", &[]).ok();
    let arguments = ["--start", "S", "--format", "sexpr", "-e", "IF a then (* (* *) *) if b then do c else do d"];
    assert_eq!(on(&listing, "parse", &arguments).ok(), "(If a (IfElse b c d))");
}

#[test]
fn other_ll1_forms_say_that_they_are_for_reading() {
    assert!(sac(&["ll1", "grammars/tiger.sac"]).ok().starts_with("// For reading only"));
    let late =
        "$terminal Number\nS → A x a $operator P | B x b $operator Q\nA → Number $operator A\nB → Number $operator B";
    assert_has(&on(late, "ll1", &[]).ok(), &["For reading only", "{save} 'x'", "{late {A}} 'a' {P}"]);
    let refusing = "$nonassoc <\nE → E < E | n";
    assert_has(&on(refusing, "ll1", &[]).ok(), &["For reading only", "not before '<'"]);
}

#[test]
fn trailing_separators_and_shared_lists_parse() {
    let list = "$terminal Number\nL = '[' items:(Number (',' Number)* ','?)? ']' $operator L ;";
    assert_eq!(sexpr(list, "[1, 2,]"), "(L [1 2])");
    on(list, "parse", &["-e", "[,]"]).errors();
    let shared = "S = a:Number+ '=' $operator A | b:Number+ ':' $operator B ;";
    assert_eq!([sexpr(shared, "1 2 ="), sexpr(shared, "3 :")], ["(A [1 2])", "(B [3])"]);
}

#[test]
fn sixty_four_optional_fields_stay_small() {
    let fields: String = (0..64).map(|n| format!("f{n}:('k{n}' Number)? ")).collect();
    let grammar = format!("$terminal Number\nR = {fields} $operator R ;");
    assert_eq!(sexpr(&grammar, "k0 1 k63 2"), format!("(R 1 {}2)", "() ".repeat(62)));
    assert_eq!(table(&grammar, &["--ll1"])["first"].as_object().unwrap().len(), 65);
}

#[test]
fn precedence_does_not_take_a_closing_bracket() {
    let grammar = "$terminal Number\n$left '>'\nE = E '>' E $operator Gt | '<' E '>' $operator Box | Number ;";
    assert_eq!([sexpr(grammar, "< 1 >"), sexpr(grammar, "< 1 > 2 > > 3")], ["(Box 1)", "(Gt (Box (Gt 1 2)) 3)"]);
}

#[test]
fn three_thousand_productions_give_as_many() {
    let rule = |n: usize| format!("R{n} → R{n} + k{0} | k{0} ( R{1} ) | k{0} [ ]\n", n % 50, (n + 1) % 1000);
    let listing = on(&(0..1000).map(rule).collect::<String>(), "ll1", &[]).ok();
    assert!(listing.lines().count() <= 5000, "{}", listing.lines().count());
}

#[test]
fn an_ambiguous_operator_shows_both_trees_and_a_level_that_settles_it() {
    let rules = "$terminal Number\nE = E '-' E $operator Minus | Number ;";
    let parts = ["g.sac:2:7", "ambiguous", "example: 1 - 2 - 3", "(Minus 1 (Minus 2 3))", "(Minus (Minus 1 2) 3)"];
    assert_has(&conflict(rules), &parts);
    assert_has(&conflict(rules), &["continues `E → E • '-' E`", "add `$left '-'`"]);
    assert_eq!(sexpr(&format!("$left '-'\n{rules}"), "1 - 2 - 3"), "(Minus (Minus 1 2) 3)");
    assert_has(&conflict("E = E Op E | Number ;\nOp = '+' | '*' ;"), &["precedence cannot see into `Op`"]);
    let twice = conflict("$left '+'\n$left '*'\nE = E '+' E | E '*' E | E '!' | Number ;");
    assert_eq!((twice.matches("error[conflict]").count(), twice.matches("add `$left '!'`").count()), (1, 1));
    assert_has(&conflict("E = E E | Number ;"), &["`$left Number`, and `$prec Number`"]);
}

#[test]
fn the_dangling_else_is_a_conflict_until_it_is_greedy() {
    let rules = "S → if e then S | if e then S else S | x";
    assert_has(
        &conflict(rules),
        &["example: if e then if e then x else x", "S[if e then S[if e then S[x] else S[x]]]", "add `$greedy 'else'`"],
    );
    on(&format!("$greedy else\n{rules}"), "ll1", &[]).ok();
}

#[test]
fn a_grammar_out_of_reach_is_not_called_ambiguous() {
    let errors = conflict("S → A x | B y\nA → ( A ) | a\nB → ( B ) | a");
    assert_has(&errors, &["no LL(1) parser was found", "starts `S → A 'x'`", "`( a ) x`", "`( a ) y`", "$parser glr"]);
    assert_has(&conflict("P → a P a | λ"), &["`$greedy 'a'` also settles it, but then", "is no program"]);
    let cons = "$terminal x\nS → [ L ] | [ L , ]\nL → x $operator Last | x , L $operator Cons";
    assert_has(&conflict(cons), &["write `L` with left recursion"]);
}

#[test]
fn cycles_and_hidden_left_recursion_are_named() {
    assert_has(&conflict("A → A | a"), &["`A` derives itself", "example: a"]);
    assert_has(&conflict("S = ('a'?)* ;"), &["which can be empty"]);
    assert_has(&conflict("S → B S c | d\nB → b | λ"), &["`S → B S 'c'` is left-recursive behind", "example: d c"]);
}

#[test]
fn rules_that_double_end_in_a_conflict() {
    let doubling = |name: char| (0..70).map(move |n| format!("{name}{n} → {name}{0} {name}{0}\n", n + 1));
    let rules: String = doubling('A').chain(doubling('B')).collect();
    assert_has(&conflict(&format!("S → A0 x | B0 y\n{rules}A70 → a\nB70 → a")), &["too long to print"]);
}

#[test]
fn too_much_work_names_its_limit() {
    let levels: String = (0..1500).map(|n| format!("$left o{n}\nE → E o{n} E\n")).collect();
    assert_has(
        &on(&format!("E → n\n{levels}"), "ll1", &[]).errors(),
        &["error[limit]", "steps for making the grammar LL(1)"],
    );
}
