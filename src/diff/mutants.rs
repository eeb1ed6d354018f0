//! Spoils each grammar in `grammars/` in every small way, and sees what `check` and `diff` notice.
//!
//! `cargo test --lib mutants -- --nocapture` prints the figures in `docs/verification.md`.

use super::changes::changes;
use super::contrast::{Contrast, Side, contrast};
use crate::Grammar;
use crate::check::sexpr;
use crate::diagnostic::Span;
use crate::faults::is_correct;
use crate::grammar::Annotation;
use crate::reference::walk;
use crate::syntax::tree::Directive;
use crate::testing::read;

/// Each text with one `$operator` dropped, one count raised or lowered, or one `$terminal` name dropped.
fn mutants(grammar: &Grammar) -> Vec<String> {
    let mut edits: Vec<(Span, String)> = Vec::new();
    for production in &grammar.productions {
        if let Annotation::Operator { operator, prefix } = &production.annotation {
            let counts = [Some(prefix.len() + 1), prefix.len().checked_sub(1)].into_iter().flatten();
            let recounted = counts.map(|count| format!("$operator {}({count})", grammar.operators[*operator]));
            let dropped = if production.span == production.annotation_span { "λ" } else { "" };
            edits.extend(recounted.chain([dropped.to_owned()]).map(|new| (production.annotation_span, new)));
        }
    }
    for directive in crate::syntax::read(&grammar.source).unwrap().directives {
        if let Directive::Terminal(words) = directive {
            // A name that no rule uses keeps the line well formed.
            edits.extend(words.iter().map(|word| (word.span, "Unused".to_owned())));
        }
    }
    let apply = |(span, new): (Span, String)| {
        let mut text = grammar.source.clone();
        text.replace_range(span.range(), &new);
        text
    };
    edits.into_iter().map(apply).collect()
}

fn trees(grammar: &Grammar, programs: &[String]) -> Vec<String> {
    let parser = grammar.reference().unwrap();
    let tree = |text: &String| {
        let parsed = parser.parse(grammar.starts[0], text).unwrap();
        sexpr(grammar, &walk(grammar, &parsed.readings.first, &parsed.spans, text).unwrap(), text)
    };
    programs.iter().map(tree).collect()
}

#[test]
fn every_mutant_that_changes_a_tree_is_caught() {
    let directory = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/grammars")).unwrap();
    let mut paths: Vec<_> = directory
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|e| e == "sac"))
        .collect();
    // Each of these has thousands of mutants, or takes a second to build a parser for one.
    let large = ["go", "java", "javascript", "python", "rust", "toml", "tsx", "typescript", "xml"];
    paths.retain(|path| !large.iter().any(|name| path.ends_with(format!("{name}.sac"))));
    paths.sort();
    let mut total = [0; 4];
    for path in paths {
        let original = read(&std::fs::read_to_string(&path).unwrap());
        // `diff` draws its own samples with the seed 0.
        let mut sampler = original.sampler(original.starts[0], 1).unwrap();
        let programs: Vec<String> = (0..200).map(|_| sampler.program().unwrap()).collect();
        let (expected, old) = (trees(&original, &programs), Side::new(&original, original.starts[0]).unwrap());
        let mut row = [0; 4];
        for text in mutants(&original) {
            let outcome = match Grammar::read(&text) {
                Err(_) => 0,
                Ok(mutant) if !is_correct(&mutant) => 1,
                Ok(mutant) => {
                    let by_input =
                        matches!(contrast(&old, &Side::new(&mutant, mutant.starts[0]).unwrap()), Contrast::Found(_));
                    assert!(by_input || trees(&mutant, &programs) == expected, "diff finds no input for\n{text}");
                    let by_shape =
                        !changes(original.abstract_grammar().unwrap(), mutant.abstract_grammar().unwrap()).is_empty();
                    if by_input || by_shape { 2 } else { 3 }
                }
            };
            row[outcome] += 1;
            total[outcome] += 1;
        }
        let cells = row.map(|count: usize| count.to_string()).join(" | ");
        println!("| {} | {} | {cells} |", path.file_name().unwrap().display(), row.iter().sum::<usize>());
    }
    println!("| all | {} | {} |", total.iter().sum::<usize>(), total.map(|count: usize| count.to_string()).join(" | "));
    assert!(total[..3].iter().all(|&count| count > 0), "{total:?}");
}
