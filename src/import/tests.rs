use proptest::prelude::{ProptestConfig, Strategy, prop_assert, proptest};
use proptest::test_runner::RngSeed;
use proptest::{collection, sample};

use super::{File, Imported};
use crate::Grammar;

const YACC_WORDS: &str = "a b c_list a b c_list ID NUM PLUS EOF ',' ';' '(' ')' '+' error {$1}";
const MENHIR_WORDS: &str = "a b c_list a? b* ID+ NUM PLUS PLUS? EOF COMMA LPAREN RPAREN error f(a) separated_list(b,a)";

fn import(text: &str, extension: &str) -> Result<Imported, crate::Error> {
    let faults = |faults: Vec<super::Located>| crate::Error(faults.into_iter().map(|fault| fault.diagnostic).collect());
    super::import(&[File { text, extension, include: &|_| None }], None, true).map_err(faults)
}

fn rules(words: &'static str) -> impl Strategy<Value = String> {
    let alternative = collection::vec(sample::select(words.split(' ').collect::<Vec<_>>()), 0..4);
    let rule = collection::vec(alternative.prop_map(|words| words.join(" ") + " {}"), 1..4);
    collection::vec(rule.prop_map(|alternatives| alternatives.join(" | ")), 3)
        .prop_map(|bodies| format!("%left PLUS\n%%\na: {};\nb: {};\nc_list: {};\n", bodies[0], bodies[1], bodies[2]))
}

/// Alternatives, with `/` between the outermost.
fn antlr_choice() -> impl Strategy<Value = String> {
    let word = sample::select(vec!["a", "b", "expr", "expr", "ID", "x=ID", "NL", "','", "'('", "')'", "'+'", "y='if'"]);
    let suffix = || sample::select(vec!["", "", "", "?", "*", "+"]);
    let item =
        (word, suffix()).prop_map(|(word, suffix)| format!("{word}{suffix}")).prop_recursive(2, 8, 3, move |item| {
            let ways = collection::vec(collection::vec(item, 0..3).prop_map(|items| items.join(" ")), 1..3);
            (ways, suffix()).prop_map(|(ways, suffix)| format!("({}){suffix}", ways.join(" | ")))
        });
    collection::vec(collection::vec(item, 0..4).prop_map(|items| items.join(" ")), 1..4)
        .prop_map(|ways| ways.join(" / "))
}

/// A grammar may have no program, but whatever is imported must leave one tree.
fn is_imported_well(text: &str, extension: &str) -> bool {
    match import(text, extension) {
        Err(error) => error.diagnostics().iter().all(|fault| ["empty-language", "conflict"].contains(&fault.code())),
        Ok(imported) => {
            let grammar = Grammar::read(&imported.text).unwrap();
            let counts = crate::grammar::counts::Counts::new(&grammar);
            let effect = counts.symbol(&grammar, crate::grammar::Symbol::Nonterminal(grammar.starts[0]));
            (effect.need, effect.least, effect.most) == (0, 1, 1)
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_yacc_rules_build_one_tree(text in rules(YACC_WORDS)) {
        prop_assert!(is_imported_well(&text, "y"));
    }

    #[test]
    fn any_menhir_rules_build_one_tree(text in rules(MENHIR_WORDS)) {
        let text = text + "%inline f(X): X PLUS {} | {}";
        prop_assert!(is_imported_well(&text, "mly"));
    }

    #[test]
    fn any_antlr_rules_build_one_tree(bodies in collection::vec(antlr_choice(), 3), named in 0..4) {
        let bodies = [0, 1, 2].map(|at| if at == named { format!("{} # N", bodies[at as usize].replace(" /", " # N |")) } else { bodies[at as usize].replace('/', "|") });
        let text = format!("grammar G; a: {}; b: {}; expr: {}; ID: [a-z]+; NL: '\\n';", bodies[0], bodies[1], bodies[2]);
        prop_assert!(is_imported_well(&text, "g4"), "{text}");
    }

    #[test]
    fn any_text_is_imported_or_refused_in_its_own_terms(
        words in collection::vec(sample::select(SOUP.split(' ').collect::<Vec<_>>()), 0..12),
        (start, extension) in sample::select(STARTS.to_vec()),
    ) {
        if let Err(error) = import(&format!("{start} {}", words.join(" ")), extension) {
            prop_assert!(!error.to_string().contains("converted grammar"), "{error}");
        }
    }
}

const SOUP: &str = r#"a A S T S2 é : ; ; ; | . ::= ( ) [ ] { } < > ' " \ 'a' "b" "" %% %prec %token %left /* (* , = * ? _ 1
    token define rules separator coercions letter - let"#;
const STARTS: [(&str, &str); 8] = [
    ("grammar G; a:", "g4"),
    ("grammar G; a: A; A:", "g4"),
    ("", "y"),
    ("%% a:", "y"),
    ("%% a:", "mly"),
    ("%% %term A %nonterm a %% a:", "grm"),
    ("A. S ::=", "cf"),
    ("A. S ::= T; token T", "cf"),
];
