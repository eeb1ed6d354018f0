//! `ambiguous`: an input for which a GLR parser would find two trees.

use crate::diagnostic::{Code, Diagnostic};
use crate::grammar::ParserKind;
use crate::{Grammar, limits, lr};

/// The search is bounded, so finding none proves nothing.
pub fn ambiguities(grammar: &Grammar) -> Vec<Diagnostic> {
    if grammar.wanted_parser() != Some(ParserKind::Glr) || grammar.ordered || grammar.allowed.contains(&Code::Ambiguous)
    {
        return Vec::new();
    }
    let (Ok(automaton), Ok(parser), Ok(speller)) = (grammar.lr(), grammar.verified_parser(), grammar.speller()) else {
        return Vec::new();
    };
    let mut warnings: Vec<Diagnostic> = Vec::new();
    for (root, production, program) in lr::ambiguous_programs(grammar, automaton) {
        let Some(spelled) = speller.spell(&program) else { continue };
        let Err(error) = parser.parse_root(root, &spelled.text) else { continue };
        let (error, span) = (&error.diagnostics()[0], grammar.productions[production].span);
        let is_new = warnings.iter().all(|known| known.span() != span && known.example() != Some(&spelled.text));
        if error.kind() == Code::Ambiguous && is_new && warnings.len() < limits::CONFLICTS {
            let message =
                format!("some inputs have two trees, which part at `{}`", grammar.production_text(production));
            warnings.push(
                Diagnostic::new(Code::Ambiguous, span, message)
                    .with_note(error.message())
                    .with_example(Some(spelled.text))
                    .with_fix(
                        "choose with precedence, `$greedy`, `$prefer`, `$avoid` or `$ordered`, or remove one reading",
                    ),
            );
        }
    }
    warnings
}
