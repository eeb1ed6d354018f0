//! What a token matches, checked for the things that a longest-match automaton cannot honour.

use std::borrow::Cow;

use regex_automata::dfa::{Automaton, StartKind, dense};
use regex_automata::nfa::thompson;
use regex_automata::util::{primitives::StateID, start};
use regex_automata::{Anchored, MatchKind};
use regex_syntax::ast::{self, Ast};
use regex_syntax::hir::translate::Translator;
use regex_syntax::hir::{Capture, Hir, HirKind, Repetition};
use rustc_hash::FxHashSet;

use super::fragments::Fragments;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::engine::tables::Place;
use crate::limits;
use crate::syntax::tree::{self, Closer};

pub const BUILT_IN: [(&str, &str); 3] = [
    ("Identifier", r"[\p{XID_Start}_]\p{XID_Continue}*"),
    ("Number", r"[0-9]+(\.[0-9]+)?"),
    ("String", r#""([^"\\]|\\(?s:.))*""#),
];

#[derive(Clone, Debug)]
pub struct Pattern {
    /// The whole token, or the opener of a delimited one. It has a lazy quantifier only if it says `lazy`.
    pub regex: Hir,
    /// The text, if `regex` was written as a literal.
    pub literal: Option<String>,
    pub closer: Option<Closer>,
    /// What may not follow `regex`, or else what must. It has a bounded length, and is not empty.
    pub unless: Option<Hir>,
    pub before: Option<Hir>,
    pub place: Place,
    /// It has a closer, and says `lazy`.
    pub closes_lazily: bool,
    pub span: Span,
}

impl Pattern {
    pub fn of(regex: Hir, span: Span) -> Pattern {
        Pattern {
            regex,
            literal: None,
            closer: None,
            unless: None,
            before: None,
            place: Place::Anywhere,
            closes_lazily: false,
            span,
        }
    }

    pub fn literal(text: &str, ignore_case: bool, span: Span) -> Pattern {
        // Unicode would also fold `k` to the Kelvin sign.
        let letter =
            |c: char| format!("(?i{}:{})", if c.is_ascii() { "-u" } else { "" }, regex_syntax::escape(&c.to_string()));
        let folded = || parse(&text.chars().map(letter).collect::<String>(), span).ok();
        let regex = ignore_case.then(folded).flatten().unwrap_or_else(|| Hir::literal(text.as_bytes()));
        Pattern { literal: Some(text.to_owned()), ..Pattern::of(regex, span) }
    }

    pub fn regex(text: &str, span: Span) -> Result<Pattern, Diagnostic> {
        Ok(Pattern::of(parse(text, span)?, span))
    }

    pub fn written(written: &tree::Pattern, ignore_case: bool, fragments: &Fragments) -> Result<Pattern, Diagnostic> {
        let read = |word: &tree::Word| match word.quoted {
            true => Ok(Pattern::literal(&word.text, ignore_case, word.span)),
            false => fragments.regex(word).map(|regex| Pattern::of(regex, word.span)),
        };
        let ahead = |word: &Option<tree::Word>| word.as_ref().map(|word| lookahead(read(word)?)).transpose();
        let plain = read(&written.opener)?;
        let mut pattern = Pattern {
            closer: written.closer.clone(),
            unless: ahead(&written.unless)?,
            before: ahead(&written.before)?,
            place: written.place,
            closes_lazily: written.is_lazy && written.closer.is_some(),
            ..plain
        };
        let span = &plain.span;
        let fault = |message: &str, fix: &str| Err(Diagnostic::new(Code::BadToken, *span, message).with_fix(fix));
        if !pattern.regex.properties().look_set().is_empty() {
            return fault(
                "a token cannot look around, as `^`, `$` and `\\b` do",
                "write `at line-start`, `unless` or `before` after it; the longest match already keeps a keyword from matching the start of a word",
            );
        }
        if matches_empty(&pattern.regex) {
            return fault(
                "this token matches the empty string",
                "make it match at least one character (`+` for `*`), and make it optional in the rules",
            );
        }
        if !written.is_lazy && laziness_matters(&pattern.regex) {
            return fault(
                "a lazy quantifier has no effect on a token, because the longest match wins",
                "end the token at its first closer with `until`, as in `'/*' until '*/'`, or write `lazy` after the regex",
            );
        }
        if !written.is_lazy && has_lazy(&pattern.regex) {
            pattern.regex = greedy(&pattern.regex);
        }
        if written.is_lazy && pattern.before.is_some() {
            return fault("a `lazy` token cannot have `before`", "use `unless`, or a regex without lazy quantifiers");
        }
        if pattern.closes_lazily && pattern.closer.as_ref().is_some_and(|closer| closer.alone || closer.ends_with_input)
        {
            return fault("a `lazy` token cannot have `alone` or `or end`", "leave one of them out");
        }
        if pattern.repeats_group() && pattern.around_group().is_none() {
            return fault(
                "`\\1` needs the opener to have a group that is not inside a choice or a repetition",
                r"write the opener as `/before(group)after/`, and other groups as `(?:…)`",
            );
        }
        Ok(pattern)
    }

    pub fn has_guard(&self) -> bool {
        self.unless.is_some() || self.before.is_some() || self.place != Place::Anywhere || self.closes_lazily
    }

    /// The text that counts for the longest match.
    pub fn with_lookahead(&self) -> Cow<'_, Hir> {
        let joined = |before: &Hir| Cow::Owned(Hir::concat(vec![self.regex.clone(), before.clone()]));
        self.before.as_ref().map_or(Cow::Borrowed(&self.regex), joined)
    }

    pub fn repeats_group(&self) -> bool {
        self.closer.as_ref().is_some_and(|closer| closer.pieces.len() > 1)
    }

    /// The regex cut into what precedes its first group, the group, and what follows.
    pub fn around_group(&self) -> Option<[Hir; 3]> {
        let parts = match self.regex.kind() {
            HirKind::Concat(parts) => parts.as_slice(),
            _ => std::slice::from_ref(&self.regex),
        };
        let at = parts.iter().position(|part| matches!(part.kind(), HirKind::Capture(group) if group.index == 1))?;
        Some([Hir::concat(parts[..at].to_vec()), parts[at].clone(), Hir::concat(parts[at + 1..].to_vec())])
    }
}

/// The regex of `$encoding`, with its fragments written out.
pub fn declaration(
    written: &tree::Word,
    earlier: Option<&(String, Span)>,
    fragments: &Fragments,
) -> Result<String, Diagnostic> {
    if let Some(&(_, earlier)) = earlier {
        let twice = Diagnostic::new(Code::Duplicate, written.span, "`$encoding` is given twice");
        return Err(twice.with_related(earlier, "it is first given here").with_fix("join the two with `|`"));
    }
    if fragments.regex(written)?.properties().explicit_captures_len() == 0 {
        let lack = Diagnostic::new(Code::BadToken, written.span, "this regex has no group to name the encoding");
        return Err(lack.with_fix(r"put the label in brackets, as in `/#coding: ([-\w]+)/`"));
    }
    fragments.written_out(written, true)
}

fn lookahead(written: Pattern) -> Result<Hir, Diagnostic> {
    let fault = |message: &str, fix: &str| Err(Diagnostic::new(Code::BadToken, written.span, message).with_fix(fix));
    if !written.regex.properties().look_set().is_empty() {
        return fault(
            "a lookahead cannot look around, as `^`, `$` and `\\b` do",
            r"name the characters that may not follow: `unless /[^\r\n]/` also holds at the end of the input",
        );
    }
    if matches_empty(&written.regex) {
        return fault("this lookahead matches the empty string", "make it match at least one character");
    }
    if written.regex.properties().maximum_len().is_none() {
        return fault(
            "a lookahead must have a bounded length",
            "leave out `*` and `+`, or write a bound, as in `{1,8}`",
        );
    }
    Ok(greedy(&written.regex))
}

/// Whether `regex` matches the empty text. `minimum_len` gives no answer once any part can match nothing at all.
pub fn matches_empty(regex: &Hir) -> bool {
    match regex.kind() {
        HirKind::Empty | HirKind::Look(_) => true,
        HirKind::Literal(_) | HirKind::Class(_) => false,
        HirKind::Repetition(repetition) => repetition.min == 0 || matches_empty(&repetition.sub),
        HirKind::Capture(group) => matches_empty(&group.sub),
        HirKind::Concat(parts) => parts.iter().all(matches_empty),
        HirKind::Alternation(parts) => parts.iter().any(matches_empty),
    }
}

pub(super) fn parse(text: &str, span: Span) -> Result<Hir, Diagnostic> {
    // The regex parser's own limit also counts the choice, the sequence and the quantifier at each group, and classes.
    let all_levels = 5 * limits::GRAMMAR_NESTING as u32;
    let inside = span.start as usize + 1;
    let place = |at: &ast::Span| Span::new(inside + at.start.offset, inside + at.end.offset);
    let fault =
        |at: &ast::Span, cause: String| Diagnostic::new(Code::BadToken, place(at), format!("in this regex: {cause}"));
    let too_deep =
        |at: &ast::Span| Diagnostic::limit(place(at), limits::GRAMMAR_NESTING, "levels of nesting in a regex");
    let tree =
        ast::parse::ParserBuilder::new().nest_limit(all_levels).build().parse(text).map_err(|error| {
            match error.kind() {
                ast::ErrorKind::NestLimitExceeded(_) => too_deep(error.span()),
                cause => fault(error.span(), cause.to_string()),
            }
        })?;
    if let Some(group) = group_below(&tree, limits::GRAMMAR_NESTING) {
        return Err(too_deep(group));
    }
    Translator::new().translate(text, &tree).map_err(|error| fault(error.span(), error.kind().to_string()))
}

/// The first group that stands inside `depth` others.
fn group_below(tree: &Ast, depth: usize) -> Option<&ast::Span> {
    match tree {
        Ast::Group(group) if depth == 0 => Some(&group.span),
        Ast::Group(group) => group_below(&group.ast, depth - 1),
        Ast::Repetition(repetition) => group_below(&repetition.ast, depth),
        Ast::Concat(sequence) => sequence.asts.iter().find_map(|part| group_below(part, depth)),
        Ast::Alternation(choice) => choice.asts.iter().find_map(|part| group_below(part, depth)),
        _ => None,
    }
}

/// `regex` with every quantifier greedy.
fn greedy(regex: &Hir) -> Hir {
    match regex.kind() {
        HirKind::Repetition(own) => Hir::repetition(Repetition { greedy: true, ..own.with(greedy(&own.sub)) }),
        HirKind::Capture(group) => Hir::capture(Capture { sub: Box::new(greedy(&group.sub)), ..group.clone() }),
        HirKind::Concat(parts) => Hir::concat(parts.iter().map(greedy).collect()),
        HirKind::Alternation(parts) => Hir::alternation(parts.iter().map(greedy).collect()),
        _ => regex.clone(),
    }
}

/// `regex` with `leaf` applied to its literals and classes, every quantifier greedy and no group captured.
pub fn rebuild(regex: &Hir, leaf: &mut impl FnMut(&Hir) -> Hir) -> Hir {
    match regex.kind() {
        HirKind::Repetition(repetition) => {
            let sub = Box::new(rebuild(&repetition.sub, leaf));
            Hir::repetition(Repetition { min: repetition.min, max: repetition.max, greedy: true, sub })
        }
        HirKind::Capture(group) => rebuild(&group.sub, leaf),
        HirKind::Concat(parts) => Hir::concat(parts.iter().map(|part| rebuild(part, leaf)).collect()),
        HirKind::Alternation(parts) => Hir::alternation(parts.iter().map(|part| rebuild(part, leaf)).collect()),
        _ => leaf(regex),
    }
}

pub type Dfa = dense::DFA<Vec<u32>>;

/// An anchored automaton for `regexes` and its start state, or `None` past the size limit.
pub fn determinize(regexes: &[Hir], kind: MatchKind) -> Option<(Dfa, StateID)> {
    let size = Some(limits::DFA_BYTES);
    let config = thompson::Config::new().which_captures(thompson::WhichCaptures::None).nfa_size_limit(size);
    let nfa = thompson::Compiler::new().configure(config).build_many_from_hir(regexes).ok()?;
    let config = dense::Config::new()
        .match_kind(kind)
        .start_kind(StartKind::Anchored)
        .accelerate(false)
        .dfa_size_limit(size)
        .determinize_size_limit(size);
    let dfa = dense::Builder::new().configure(config).build_from_nfa(&nfa).ok()?;
    let start = dfa.start_state(&start::Config::new().anchored(Anchored::Yes)).ok()?;
    Some((dfa, start))
}

pub fn has_lazy(regex: &Hir) -> bool {
    matches!(regex.kind(), HirKind::Repetition(repetition) if !repetition.greedy)
        || regex.kind().subs().iter().any(has_lazy)
}

/// Whether the regex crate would end some match elsewhere if the lazy quantifiers were greedy.
fn laziness_matters(regex: &Hir) -> bool {
    if !has_lazy(regex) {
        return false;
    }
    let automaton = |regex: Hir| determinize(&[regex], MatchKind::LeftmostFirst);
    let (Some((lazy, a)), Some((greedy, b))) = (automaton(regex.clone()), automaton(rebuild(regex, &mut Hir::clone)))
    else {
        return true;
    };
    let accepts = |dfa: &Dfa, state: StateID| dfa.is_match_state(dfa.next_eoi_state(state));
    let (mut pending, mut seen) = (vec![(a, b)], FxHashSet::default());
    while let Some((a, b)) = pending.pop() {
        if accepts(&lazy, a) != accepts(&greedy, b) {
            return true;
        }
        let next = (0..=u8::MAX).map(|byte| (lazy.next_state(a, byte), greedy.next_state(b, byte)));
        pending.extend(next.filter(|&pair| seen.insert(pair)));
    }
    false
}
