//! Inputs aimed at the directives that choose between readings or between tokens, where two grammars differ in those.

use crate::examples::spelling::Spelled;
use crate::grammar::{Item, NonterminalId, ParserKind, Production, Terminal, TerminalId};
use crate::lr;
use crate::{Grammar, Span};

/// Programs with two derivations. Only those can show an edit to `$prefer`, `$avoid`, `$ordered`, `$parser` or the
/// order of alternatives.
pub fn ambiguous_programs(own: &Grammar, start: NonterminalId) -> Vec<Vec<TerminalId>> {
    let automaton = (own.wanted_parser() == Some(ParserKind::Glr)).then(|| own.lr().ok()).flatten();
    let found = automaton.into_iter().flat_map(|automaton| lr::ambiguous_programs(own, automaton));
    found.filter(|(root, ..)| own.starts[*root] == start).map(|(.., program)| program).collect()
}

/// Whether all is the same that decides between two derivations, and what they build.
pub fn have_same_rules(one: &Grammar, other: &Grammar) -> bool {
    fn terminal(own: &Terminal) -> impl PartialEq {
        (&own.name, own.kind, own.kept, own.level, own.greedy, own.soft, own.plain, own.after_break)
    }
    fn item(own: &Item) -> impl PartialEq {
        (own.symbol, own.label.as_ref().map(|label| (&label.name, label.packing)))
    }
    fn production(own: &Production) -> impl PartialEq {
        let items: Vec<_> = own.items.iter().map(item).collect();
        (own.lhs, items, &own.annotation, own.level, own.preference, &own.error)
    }
    fn rules(own: &Grammar) -> impl PartialEq {
        let terminals: Vec<_> = own.terminals.iter().map(terminal).collect();
        let kinds: Vec<_> = own.nonterminals.iter().map(|rule| rule.kind).collect();
        let productions: Vec<_> = own.productions.iter().map(production).collect();
        let choice = (own.wanted_parser(), own.ordered, own.is_bottom_up, own.is_lockstep, own.has_soft_end);
        (terminals, kinds, productions, &own.operators, &own.levels, choice)
    }
    rules(one) == rules(other)
}

/// Whether the two differ only in what no tree depends on, such as comments, hints, examples and the names of rules.
pub fn are_same(one: &Grammar, other: &Grammar) -> bool {
    have_same_rules(one, other)
        && one.starts == other.starts
        && one.abstract_grammar().is_ok_and(|own| other.abstract_grammar() == Ok(own))
        && one.lexer().is_ok_and(|own| other.lexer() == Ok(own))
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

/// `program` with each gap between two tokens in turn closed, or made a space or a line end. Then it comes
/// without each token in turn, where `$insert` may stand in for that.
pub fn respaced(program: &Spelled) -> Vec<String> {
    let solid: Vec<_> = program.spans.iter().filter(|span| span.start < span.end).collect();
    let gaps =
        solid.windows(2).map(|pair| (&program.text[..pair[0].end as usize], &program.text[pair[1].start as usize..]));
    let spaced = gaps.flat_map(|(before, after)| ["", " ", "\n", "\n "].map(|gap| [before, gap, after].concat()));
    let without = |span: &&Span| [&program.text[..span.start as usize], &program.text[span.end as usize..]].concat();
    spaced.chain(solid.iter().map(without)).collect()
}
