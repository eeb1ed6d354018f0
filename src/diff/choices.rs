//! Inputs aimed at the directives that choose between readings or between tokens, where two grammars differ in those.

use crate::Grammar;
use crate::examples::spelling::Spelled;
use crate::grammar::{NonterminalId, ParserKind, TerminalId};
use crate::lr;

/// Programs with two derivations. Only those can show an edit to `$prefer`, `$avoid`, `$ordered`, `$parser` or the
/// order of alternatives.
pub fn ambiguous_programs(own: &Grammar, start: NonterminalId) -> Vec<Vec<TerminalId>> {
    let automaton = (own.wanted_parser() == Some(ParserKind::Glr)).then(|| own.lr().ok()).flatten();
    let found = automaton.into_iter().flat_map(|automaton| lr::ambiguous_programs(own, automaton));
    found.filter(|(root, ..)| own.starts[*root] == start).map(|(.., program)| program).collect()
}

/// Whether the white space between two tokens may mean another thing to each grammar.
pub fn differ_in_spacing(one: &Grammar, other: &Grammar) -> bool {
    let settings = |grammar: &Grammar| {
        let names = |ids: &mut dyn Iterator<Item = TerminalId>| {
            ids.map(|id| grammar.terminal_text(id)).collect::<Vec<String>>()
        };
        let lines = grammar.lines.as_ref().map(|lines| {
            (
                names(&mut lines.after.iter().copied()),
                names(&mut lines.except.concat().into_iter()),
                lines.indent.is_some(),
            )
        });
        let inserted = grammar.inserted.as_ref().map(|inserted| names(&mut inserted.before.iter().copied()));
        let by_line = (inserted, names(&mut grammar.line_starts.iter().flat_map(|&[last, next, _]| [last, next])));
        (
            lines,
            by_line,
            names(&mut grammar.terminals.indices().filter(|&id| grammar.terminals[id].soft)),
            grammar.blanks_count,
        )
    };
    settings(one) != settings(other)
}

/// `program` with each gap between two tokens in turn closed, or made a space or a line end.
pub fn respaced(program: &Spelled) -> Vec<String> {
    let solid: Vec<_> = program.spans.iter().filter(|span| span.start < span.end).collect();
    let gaps =
        solid.windows(2).map(|pair| (&program.text[..pair[0].end as usize], &program.text[pair[1].start as usize..]));
    gaps.flat_map(|(before, after)| ["", " ", "\n", "\n "].map(|gap| [before, gap, after].concat())).collect()
}
