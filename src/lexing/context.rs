//! What the lexer needs to know of tokens that depend on their place.

use smallvec::SmallVec;

use crate::engine::tables::{self, Automaton, Context, Lists};
use crate::grammar::sets::{Sets, TokenSet};
use crate::grammar::{END, Grammar, Inserted, ParserKind, Symbol, Terminal, TerminalId, TerminalKind};

/// Whether the grammar needs a `Context` for more than its soft tokens' extents.
pub fn is_needed(grammar: &Grammar) -> bool {
    grammar.terminals.iter().any(|each| each.plain.is_some() || each.kind == TerminalKind::Empty)
        || follows_both(grammar)
        || !grammar.line_starts.is_empty()
}

fn follows_both(grammar: &Grammar) -> bool {
    let is_general = matches!(grammar.declared_parser, Some((ParserKind::Glr, _)))
        && grammar.wanted_parser() == Some(ParserKind::Glr);
    is_general && !grammar.is_lockstep && grammar.terminals.iter().any(|each| each.soft)
}

fn is_literal(terminal: &Terminal) -> bool {
    terminal.pattern.as_ref().is_some_and(|pattern| pattern.literal.is_some() && pattern.closer.is_none())
}

pub fn describe(grammar: &Grammar, candidates: Lists, adjacent_start: u32) -> Context {
    let lines = grammar.lines.as_ref();
    let follow = follow(grammar);
    let inserted = grammar.inserted.as_ref();
    let mut line_starts: Vec<Vec<u32>> = vec![Vec::new(); grammar.terminals.len()];
    grammar
        .line_starts
        .iter()
        .for_each(|&[last, next, form]| line_starts[last.index()].extend([next.raw(), form.raw()]));
    // A name may be followed under `glr` where the lexer has seen a soft keyword.
    let can_insert = |id: TerminalId, inserted: &Inserted| {
        grammar.terminals[id].soft || id == inserted.token || follow[id.index()].contains(inserted.token)
    };
    let flags = |(id, terminal): (TerminalId, &Terminal)| {
        let (plain, is_empty) = (grammar.plain(id), terminal.kind == TerminalKind::Empty);
        let is_bracket = |side: usize| lines.is_some_and(|lines| lines.except.iter().any(|pair| pair[side] == plain));
        let ends_line =
            id != END && !is_empty && lines.is_some_and(|lines| lines.after.is_empty() || lines.after.contains(&plain));
        let listed = if Some(id) == grammar.end_marker { END } else { plain };
        let all = [
            (terminal.soft || (grammar.has_soft_end && Some(id) == grammar.end_marker), Context::SOFT),
            (is_literal(terminal), Context::LITERAL),
            (is_empty, Context::EMPTY),
            (ends_line, Context::ENDS_LINE),
            (is_bracket(0), Context::OPENS),
            (is_bracket(1), Context::CLOSES),
            (
                !line_starts[id.index()].is_empty() || inserted.is_some_and(|own| can_insert(id, own)),
                Context::MINDS_LINE,
            ),
            (inserted.is_some_and(|own| own.before.contains(&listed)), Context::INSERTS_BEFORE),
            (terminal.after_break.is_some() || terminal.kind == TerminalKind::Unreadable, Context::STARTS_LINE),
        ];
        all.into_iter().filter(|(has, _)| *has).map(|(_, flag)| flag).sum::<u16>()
    };
    let number = |id: Option<TerminalId>| id.map_or(tables::END, |id| id.raw() as u16);
    let [indent, dedent] = [0, 1].map(|side| number(lines.and_then(|lines| Some(lines.indent?[side]))));
    Context {
        candidates,
        adjacent_start,
        adjacent_after: follow
            .iter()
            .map(|tokens| tokens.iter().filter(|&id| grammar.terminals[id].plain.is_some()).map(TerminalId::raw))
            .collect(),
        flags: grammar.terminals.iter_enumerated().map(flags).collect(),
        line_starts: line_starts.into_iter().filter(|_| !grammar.line_starts.is_empty()).collect(),
        plain: grammar.terminals.indices().map(|id| number(Some(grammar.plain(id)))).collect(),
        prospects: Default::default(),
        newline: number(lines.map(|lines| lines.newline)),
        indent,
        dedent,
        end_marker: number(grammar.end_marker),
        inserted: number(inserted.map(|inserted| inserted.token)),
        follows_both: follows_both(grammar),
    }
}

/// Fills in what a tables file leaves out: `Context::HAS_FOLLOWERS` and `Context::prospects`.
pub fn complete(automaton: &mut Automaton) {
    let Automaton { rows, width, matches, context: Some(context), .. } = automaton else { return };
    for (flags, followers) in context.flags.to_mut().iter_mut().zip(context.adjacent_after.iter()) {
        *flags |= if followers.is_empty() { 0 } else { Context::HAS_FOLLOWERS };
    }
    // Prospects only pay where there are soft tokens or tokens `~X`.
    if context.adjacent_after.items.is_empty() && context.candidates.items.is_empty() {
        return;
    }
    let bits = |index: usize| {
        let candidates = context.candidates.get(index).iter().map(|&each| each as usize).chain([index]);
        let own = if matches[index].fork.is_some() { u32::MAX } else { 0 };
        candidates.fold(own, |bits, each| bits | context.bit(matches[each].token))
    };
    let mut all: Vec<u32> = rows.chunks(*width).map(|row| (row[0] as usize).checked_sub(1).map_or(0, bits)).collect();
    let mut sources: Vec<SmallVec<[u32; 4]>> = vec![SmallVec::new(); all.len()];
    for (from, row) in rows.chunks(*width).enumerate() {
        for same in row[1..].chunk_by(u32::eq).filter(|same| same[0] != 0) {
            let own = &mut sources[(same[0] / *width as u32) as usize];
            own.extend((own.last() != Some(&(from as u32))).then_some(from as u32));
        }
    }
    let mut pending: Vec<usize> = (1..all.len()).collect();
    while let Some(state) = pending.pop() {
        for source in sources[state].iter().map(|&source| source as usize) {
            if all[state] & !all[source] != 0 {
                all[source] |= all[state];
                pending.push(source);
            }
        }
    }
    context.prospects = all.into();
}

/// The FOLLOW set of each terminal, with that of the start of the input under `END`.
fn follow(grammar: &Grammar) -> Vec<TokenSet> {
    // The lexer knows the last token as it is written.
    let grammar = grammar.written();
    let sets = Sets::of(grammar);
    let mut follow = vec![TokenSet::none(grammar.terminals.len()); grammar.terminals.len()];
    grammar.starts.iter().for_each(|&start| _ = follow[END.index()].absorb(&sets.first[start]));
    for (_, production) in grammar.useful() {
        let symbols: Vec<Symbol> = production.symbols().collect();
        for (at, token) in symbols.iter().enumerate().filter_map(|(at, symbol)| Some((at, symbol.terminal()?))) {
            follow[token.index()].absorb(&sets.director(production.lhs, &symbols[at + 1..]));
        }
    }
    follow
}
