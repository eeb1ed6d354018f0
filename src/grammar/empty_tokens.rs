//! The tokens that have no text: those of `$newline`, `$indent` and `$insert`, and `$end`.

use super::graph::{Components, fixpoint};
use super::terminals::Terminals;
use super::{Annotation, END, Grammar, Inserted, Lines, Production, Symbol, TerminalId, TerminalKind};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::tree::{Directive, Word};

/// What `$newline` and `$indent` say. Their tokens have been declared.
pub fn lines(directives: &[Directive], terminals: &mut Terminals, diagnostics: &mut Vec<Diagnostic>) -> Option<Lines> {
    let (mut newline, mut indent) = (None, None);
    for directive in directives {
        let twice = match directive {
            Directive::Newline { name, after, except } => {
                newline.replace((name, after, except)).map(|_| ("$newline", name))
            }
            Directive::Indent(names) => indent.replace(names).map(|_| ("$indent", &names[0])),
            _ => None,
        };
        diagnostics.extend(twice.map(|(directive, name)| {
            Diagnostic::new(Code::Duplicate, name.span, format!("the file has `{directive}` twice"))
                .with_fix("remove one")
        }));
    }
    let Some((name, after, except)) = newline else {
        diagnostics.extend(indent.map(|names| {
            Diagnostic::new(Code::Syntax, names[0].span, "`$indent` needs `$newline`, which says where lines end")
                .with_fix("add `$newline Nl`, and end each line of the rules with `Nl`")
        }));
        return None;
    };
    let mut find = |word: &Word| {
        diagnostics.extend(terminals.mark(word, |_| {}));
        terminals.find(word)
    };
    let mut lines = Lines {
        newline: find(name)?,
        after: after.iter().filter_map(&mut find).collect(),
        except: Vec::new(),
        indent: None,
    };
    // The end of input is no token before a line end, so this keeps a list of unused tokens from meaning all.
    lines.after.extend((!after.is_empty() && lines.after.is_empty()).then_some(END));
    lines.except =
        except.chunks(2).filter_map(|pair| find(&pair[0]).zip(find(&pair[1])).map(<[TerminalId; 2]>::from)).collect();
    lines.indent = indent.and_then(|[open, close]| Some([find(open)?, find(close)?]));
    let (openers, mut closers) = (except.iter().step_by(2), except.iter().skip(1).step_by(2));
    if let Some(both) = closers.find(|closer| openers.clone().any(|opener| opener.text == closer.text)) {
        let message = format!("`{}` both opens and closes a pair of brackets", both.text);
        diagnostics.push(
            Diagnostic::new(Code::Syntax, both.span, message)
                .with_fix("leave this pair out, and use `$soft` on the line end"),
        );
    }
    Some(lines)
}

/// What `$insert` says. Its token has been declared.
pub fn inserted(
    directives: &[Directive],
    terminals: &mut Terminals,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Inserted> {
    let mut all = directives.iter().filter_map(|directive| match directive {
        Directive::Insert { name, before } => Some((name, before)),
        _ => None,
    });
    let (name, before) = all.next()?;
    diagnostics.extend(all.map(|(other, _)| {
        Diagnostic::new(Code::Duplicate, other.span, "the file has `$insert` twice").with_fix("remove one")
    }));
    let find = |word: &Word| {
        if !word.quoted && word.text == "$end" {
            return Some(END);
        }
        diagnostics.extend(terminals.mark(word, |_| {}));
        terminals.find(word)
    };
    let before = before.iter().filter_map(find).collect();
    Some(Inserted { token: terminals.find(name)?, before })
}

/// The errors of leaves that would have no text, and of an `$end` that could be read without end.
pub fn misuses(grammar: &Grammar) -> Vec<Diagnostic> {
    let is_empty = |id: &TerminalId| grammar.terminals[*id].kind == TerminalKind::Empty;
    let no_leaf = |id: TerminalId, span: Span, fix: &str| {
        Diagnostic::new(
            Code::BadToken,
            span,
            format!("`{}` has no text, so it cannot be a leaf", grammar.terminals[id].name),
        )
        .with_fix(fix)
    };
    let mut errors = Vec::new();
    for (id, terminal) in grammar.terminals.iter_enumerated().filter(|(id, _)| is_empty(id)) {
        errors.extend(terminal.kept.then(|| no_leaf(id, terminal.span, "take it out of `$terminal`")));
        let is_level = |lines: &Lines| lines.indent.is_some_and(|both| both.contains(&id));
        if terminal.soft && grammar.lines.as_ref().is_some_and(is_level) {
            let message = format!("`{}` cannot be soft: each level that opens must close", terminal.name);
            errors.push(Diagnostic::new(Code::BadToken, terminal.span, message).with_fix("take it out of `$soft`"));
        }
    }
    for production in grammar.productions.iter().filter(|production| production.annotation == Annotation::Keep) {
        let empty = production.symbols().filter_map(Symbol::terminal).find(is_empty);
        errors.extend(
            empty.map(|id| no_leaf(id, production.span, "remove the label, or let the alternative build a node")),
        );
    }
    errors.extend(endless_end(grammar).map(|production| {
        let message = format!(
            "`{}` can read `$end` without end, because `$end` takes nothing",
            grammar.nonterminals[production.lhs].name
        );
        Diagnostic::new(Code::Conflict, production.span, message)
            .with_fix("read `$end` once, outside the repetition, or after a token")
    }));
    errors
}

/// A production through which a rule comes back to itself with at least one `$end` read, and nothing else.
fn endless_end(grammar: &Grammar) -> Option<&Production> {
    let end = Symbol::Terminal(grammar.end_marker?);
    // For each nonterminal that can do without text: whether it can then read an `$end`.
    let mut known: Vec<Option<bool>> = vec![None; grammar.nonterminals.len()];
    let reads_end = |known: &[Option<bool>], symbols: &mut dyn Iterator<Item = Symbol>| {
        let mut each =
            symbols.map(|symbol| symbol.nonterminal().map_or((symbol == end).then_some(true), |id| known[id.index()]));
        each.try_fold(false, |so_far, own| Some(so_far | own?))
    };
    fixpoint(known.len(), &grammar.uses(), |id| {
        let new = grammar.alternatives(id.into()).map(|each| reads_end(&known, &mut each.symbols())).max().flatten();
        std::mem::replace(&mut known[id], new) != new
    });
    // Left corners, each with what stands before and after it.
    let mut corners = Vec::new();
    for (_, production) in grammar.useful() {
        for (at, corner) in
            production.symbols().enumerate().filter_map(|(at, symbol)| Some((at, symbol.nonterminal()?)))
        {
            let Some(before) = reads_end(&known, &mut production.symbols().take(at)) else { break };
            let after = reads_end(&known, &mut production.symbols().skip(at + 1));
            corners.push((production, (production.lhs.index(), corner.index()), before, after));
        }
    }
    let all = Components::new(known.len(), corners.iter().map(|corner| corner.1)).index;
    let alone =
        Components::new(known.len(), corners.iter().filter(|corner| corner.3.is_some()).map(|corner| corner.1)).index;
    let mut endless = corners.into_iter().filter(|&(_, (lhs, corner), before, after)| {
        (before && all[lhs] == all[corner]) || (after == Some(true) && alone[lhs] == alone[corner])
    });
    endless.next().map(|corner| corner.0)
}
