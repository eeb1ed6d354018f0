//! Holds the three parsers against the reference parser on grammars whose tokens depend on their place.

use fastrand::Rng;

use super::parsers::{judged, outcome};
use crate::Grammar;
use crate::grammar::ParserKind;

/// A language of statements and expressions, with each feature there by chance.
pub fn with_contexts(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut pick = |choices: &[&'static str]| choices[rng.usize(..choices.len())];
    let lines = pick(&[
        "",
        "$newline Nl",
        "$newline Nl except '(' ')'",
        "$newline Nl\n$soft Nl",
        "$newline Nl after Name ')' '\"' ':' Regex 'end'",
    ]);
    let end = if lines.is_empty() { pick(&["';'", "(';' | $end)", "(';' | Auto)", "(';' | Auto)"]) } else { "Nl" };
    let insert = if end.contains("Auto") { "$insert Auto before 'end' $end" } else { "" };
    let (indent, block) = match pick(&["indent", "indent", ""]) {
        "indent" if !lines.is_empty() => ("$indent In Out", "Nl In body:Stmt+ Out".to_owned()),
        _ => ("", format!("{} body:Stmt* 'end' {end}", if lines.is_empty() { "" } else { "Nl" })),
    };
    let call = pick(&["'('", "~'('", "^ '('"]);
    let skips = pick(&["", "$skip /#[^\\r\\n]*/", "$skip '{-' until '-}' nested", "$skip none\n$skip /[ ]+/"]);
    let keywords = pick(&["", "$soft 'as'", "$soft 'as' 'if'"]);
    format!(
        "{lines}\n{insert}\n{indent}\n{skips}\n{keywords}
$fragment Letter = /[a-z]/
$token Name = /(?&Letter)+/
$token Chars = /[^\"{{]+/
$token Regex = /\\/(?&Letter)+\\//
$soft Regex '>>'
$terminal Name Chars Regex
$left '>>'
$left '/'
File = body:Stmt* $operator File ;
Stmt = 'if' test:Expr ':' {block} $operator If | value:Expr {end} $operator Do ;
Expr = Expr '>>' Expr $operator Shift | Expr '/' Expr $operator Divide | Atom | Atom 'as' Type $operator As ;
Type = Name | name:Name '<' arguments:Commas<Type> '>' $operator Of ;
Atom = Name | Regex | '(' Expr ')' | name:Name {call} arguments:Commas<Expr>? ')' $operator Call
     | '\"' parts:(~Chars | ~'{{' Expr '}}')* ~'\"' $operator Text ;
Commas<X> = X (',' X)* ;
"
    )
}

#[test]
fn they_agree_on_samples_and_mutants_with_any_line_end() {
    let (mut trees, mut errors, mut top_down) = (0, 0, 0);
    for seed in 0..30 {
        let (source, mut rng) = (with_contexts(seed), Rng::with_seed(seed));
        let grammar = super::read(&source);
        let (judge, mut sampler) = (grammar.reference().unwrap(), grammar.sampler(grammar.starts[0], seed).unwrap());
        let parsers = ParserKind::ALL.map(|kind| Grammar::read(&source).unwrap().with_parser(Some(kind)).parser());
        let parsers: Vec<_> =
            parsers.iter().flatten().map(|parser| crate::Parser::from_tables(&parser.tables()).unwrap()).collect();
        assert!(parsers.len() >= 2, "{source}");
        top_down += parsers.len() - 2;
        for _ in 0..6 {
            let sample = sampler.program().unwrap();
            for mutations in [0, 1, 1, 1, 2, 3] {
                let mut text: Vec<char> = sample.chars().collect();
                for _ in 0..mutations {
                    let at = rng.usize(..=text.len());
                    text.splice(
                        at..text.len().min(at + rng.usize(..2)),
                        rng.choice(" \n\t#()\"{}>/;a".chars().collect::<Vec<char>>()),
                    );
                }
                let text: String = text.into_iter().collect();
                let ends = ["\n", "\r\n", "\r"].map(|end| text.replace('\r', "").replace('\n', end));
                let verdicts = ends.map(|text| {
                    let expected = judged(&grammar, &judge, &text);
                    parsers
                        .iter()
                        .for_each(|parser| assert_eq!(outcome(parser, &text), expected, "{text:?}\n{source}"));
                    expected.is_ok()
                });
                assert!(verdicts == [verdicts[0]; 3] && (verdicts[0] || mutations > 0), "{text:?}\n{source}");
                (trees, errors) = (trees + usize::from(verdicts[0]), errors + usize::from(!verdicts[0]));
            }
        }
    }
    assert!(trees >= 250 && errors >= 400 && top_down >= 20, "{trees} {errors} {top_down}");
}
