//! Tokens and phrases to text, by Wadler's pretty printer (the crate `pretty`).
//!
//! Each phrase is laid out from the looks of its own tokens and inner phrases: first its brackets, then its blocks
//! of statements, then the spacing between what is left. Under `$indent` the tokens say where lines start and how deep,
//! so each line is laid out by itself.

use pretty::{Arena, DocAllocator, DocBuilder, RefDoc};

use super::forest::Forest;
use super::gaps::{Gaps, is_line_end};
use super::lexicon::Lexicon;
use super::roles::Role;
use super::signs::{CLOSING_ANGLES, OPENING_ANGLES, ROUTINE_WORDS, Sign, is_among};
use super::spacing::{Kind, Look, Spacing, Word, infix, joints};
use super::token_lists::Event;
use crate::examples::boundaries::Rivals;
use crate::grammar::{END, Grammar, TerminalKind};

const INDENT: isize = 2;
/// Deeper levels are indented no further, so that the text stays in proportion to the tree.
const MARGIN: usize = 60;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

#[derive(Clone, Copy)]
struct Piece<'a> {
    doc: RefDoc<'a>,
    look: Look<'a>,
}

#[derive(Clone, Copy)]
pub struct Style<'s> {
    pub grammar: &'s Grammar,
    pub lexicon: &'s Lexicon<'s>,
    pub width: usize,
    pub rivals: Rivals,
}

/// The text ends with a line end, unless that would be a token more.
pub fn lay_out(style: Style, forest: &Forest, events: &[Event]) -> String {
    let Style { grammar, lexicon, width, rivals } = style;
    let arena = Arena::new();
    let layout = Layout { arena: &arena, gaps: Gaps::new(&arena, style) };
    let lines = grammar.lines.as_ref();
    let (newline, indent) = (lines.map(|lines| lines.newline), lines.and_then(|lines| lines.indent));
    // The pieces of the open phrases, and where each phrase starts among them.
    let (mut pieces, mut starts) = (Vec::new(), Vec::new());
    let (mut text, mut last, mut level, mut margin, mut brackets) = (String::new(), None, 0_usize, 0, 0_usize);
    let mut last_margin = 0;
    // The braces that are open since the start of a string's hole.
    let mut hole_depth = 0_usize;
    let mut write = |pieces: &mut Vec<Piece<'_>>, text: &mut String, margin: usize| {
        for Piece { doc, look } in pieces.drain(..) {
            text.extend(last.replace((look.last.terminal, look.last.text.to_owned())).map(|_| '\n'));
            // An empty line sets a definition off from the block before it.
            let is_definition = [ROUTINE_WORDS, &["class", "@"]].iter().any(|words| is_among(words, look.first.text));
            text.extend((std::mem::replace(&mut last_margin, margin) > margin && is_definition).then_some('\n'));
            let line = doc.pretty(width).to_string();
            text.extend(std::iter::repeat_n(' ', margin));
            *text += &line;
        }
    };
    for &event in events {
        match event {
            Event::Open => starts.push(pieces.len()),
            Event::Close(role) => layout.close(&mut pieces, starts.pop().unwrap_or_default(), role),
            Event::Word(id) => match forest.word(id) {
                Some((terminal, _)) if indent.is_some() && Some(terminal) == newline => {
                    for start in starts.iter_mut().rev().take_while(|start| **start > 0) {
                        layout.close(&mut pieces, std::mem::take(start), Role::Operand);
                    }
                    layout.close_line(&mut pieces, margin);
                    write(&mut pieces, &mut text, margin);
                }
                Some((terminal, _)) if indent.is_some_and(|[open, _]| open == terminal) => level += 1,
                Some((terminal, _)) if indent.is_some_and(|[_, close]| close == terminal) => {
                    level = level.saturating_sub(1)
                }
                Some((terminal, spelt)) if Some(terminal) != grammar.end_marker => {
                    margin = if pieces.is_empty() { level * INDENT as usize } else { margin };
                    brackets = brackets.saturating_add_signed(lexicon.nesting(terminal));
                    let text = if Some(terminal) == newline { "\n" } else { spelt };
                    let sign = Sign::of(text, grammar.terminals[terminal].kind == TerminalKind::Literal);
                    match sign {
                        Sign::Open('}') if hole_depth > 0 || lexicon.is_adjacent(terminal) => hole_depth += 1,
                        Sign::Close('}') => hole_depth = hole_depth.saturating_sub(1),
                        _ => {}
                    }
                    pieces.push(layout.token(Word {
                        terminal,
                        text,
                        sign,
                        ends_line: brackets == 0 && lexicon.ends_line(terminal),
                        is_in_hole: hole_depth > 0,
                    }));
                }
                _ => {}
            },
            Event::Enter(_) | Event::Exit => {}
        }
    }
    // A program that is only a row of phrases, as in Lisp, has one to a line.
    if pieces.iter().all(|piece| piece.look.kind == Kind::Operand && !piece.look.is_one_word) {
        pieces.iter_mut().for_each(|piece| piece.look.kind = Kind::Statement);
    }
    layout.close_line(&mut pieces, margin);
    write(&mut pieces, &mut text, margin);
    let ends = |(terminal, word): &(_, String)| {
        word == "\n" || (!word.ends_with('\n') && lexicon.keeps_apart((*terminal, word), "\n", (END, ""), rivals))
    };
    text.extend(last.filter(ends).map(|_| '\n'));
    text
}

struct Layout<'a, 'l> {
    arena: &'a Arena<'a>,
    gaps: Gaps<'a, 'l>,
}

impl<'a> Layout<'a, '_> {
    /// Makes one phrase of the pieces from `start` on.
    fn close(&self, pieces: &mut Vec<Piece<'a>>, start: usize, role: Role) {
        let own = pieces.split_off(start);
        pieces.extend((!own.is_empty()).then(|| self.phrase(own, role)));
    }

    /// The same for all of them, which start in the column `margin`.
    fn close_line(&self, pieces: &mut Vec<Piece<'a>>, margin: usize) {
        self.close(pieces, 0, Role::Operand);
        pieces.iter_mut().for_each(|piece| piece.doc = self.doc(piece.doc).nest(margin as isize).into_doc());
    }

    fn token(&self, word: Word<'a>) -> Piece<'a> {
        let look = Look {
            kind: Kind::Token,
            first: word,
            last: word,
            is_one_word: true,
            is_tall: false,
            ends_in_block: false,
            infix: None,
            is_routine: false,
        };
        Piece { doc: self.arena.text(if is_line_end(word) { "" } else { word.text }).into_doc(), look }
    }

    fn phrase(&self, pieces: Vec<Piece<'a>>, role: Role) -> Piece<'a> {
        let is_routine = pieces.iter().take(3).any(|piece| piece.look.is(ROUTINE_WORDS));
        let mut piece = self.row(&self.blocks(self.brackets(pieces), false), false);
        piece.look.is_routine |= is_routine;
        piece.look.kind = match (role, piece.look.kind) {
            (_, Kind::Block) => Kind::Block,
            (Role::Statement, _) => Kind::Statement,
            _ => Kind::Operand,
        };
        piece
    }

    /// Makes one piece of each pair of brackets.
    fn brackets(&self, pieces: Vec<Piece<'a>>) -> Vec<Piece<'a>> {
        if let [first, inside @ .., last] = &pieces[..] {
            // The same sign at both ends and nowhere else, as in `|a|`.
            let is_fence =
                |piece: &Piece| piece.look.sign() == Sign::Operator && piece.look.is(&[first.look.first.text]);
            if is_fence(first) && is_fence(last) && !inside.is_empty() && !inside.iter().any(is_fence) {
                return vec![self.bracketed(*first, self.blocks(self.pairs(inside.to_vec()), false), *last, false)];
            }
        }
        self.pairs(pieces)
    }

    fn pairs(&self, pieces: Vec<Piece<'a>>) -> Vec<Piece<'a>> {
        let has_angles = pieces.iter().any(|piece| piece.look.is(CLOSING_ANGLES));
        let (mut done, mut open): (Vec<Piece>, Vec<(usize, char)>) = (Vec::new(), Vec::new());
        for piece in pieces {
            let closer = match piece.look.sign() {
                Sign::Close(closer) => Some(closer),
                _ => piece.look.is(CLOSING_ANGLES).then_some('>'),
            };
            match piece.look.sign() {
                Sign::Open(closer) => open.push((done.len(), closer)),
                _ if has_angles && piece.look.is(OPENING_ANGLES) => open.push((done.len(), '>')),
                _ => {}
            }
            match open.pop_if(|(_, awaited)| Some(*awaited) == closer) {
                Some((at, _)) => {
                    let mut inside = done.split_off(at + 1);
                    // The attributes of a tag only look like assignments.
                    if closer == Some('>') && !inside.iter().any(|piece| piece.look.last.sign.ends_statement()) {
                        let listed = inside.iter_mut().filter(|piece| piece.look.kind == Kind::Statement);
                        listed.for_each(|piece| piece.look.kind = Kind::Operand);
                    }
                    let is_applied = at > 0 && done[at - 1].look.sign() == Sign::Value;
                    let is_header = at > 0 && done[at - 1].look.sign() == Sign::Keyword && closer == Some(')');
                    done[at] = self.bracketed(done[at], self.blocks(inside, is_header), piece, is_applied);
                }
                None => done.push(piece),
            }
        }
        done
    }

    fn bracketed(&self, open: Piece<'a>, inside: Vec<Piece<'a>>, close: Piece<'a>, is_applied: bool) -> Piece<'a> {
        let items: Vec<Piece> =
            inside.split_inclusive(|piece| piece.look.sign() == Sign::Comma).map(|item| self.row(item, true)).collect();
        let is_tall = items.iter().any(|item| item.look.is_tall || item.look.kind == Kind::Block);
        let look = Look { kind: Kind::Brackets, last: close.look.last, is_one_word: false, is_tall, ..open.look };
        let Some((last, others)) = items.split_last() else {
            return Piece { doc: self.join(open.doc, self.gap(&open, &close, "").append(close.doc)), look };
        };
        let is_round = open.look.first.sign == Sign::Open(')');
        let is_list = !others.is_empty();
        let are_words = inside.iter().all(|piece| piece.look.is_one_word);
        // `f(a, function() … end)` and `(a + b)` break inside their last item.
        let hugs = last.look.kind != Kind::Block
            && match is_list {
                true => is_round && last.look.is_tall && others.iter().all(|item| !item.look.is_tall),
                false if is_round => !is_applied || last.look.hugs() || last.look.is_tall || are_words,
                false => open.look.first.sign != Sign::Open('}') && (is_applied || inside.len() > 1),
            };
        let mut doc = self.doc(items[0].doc);
        for pair in items.windows(2) {
            let gap = if hugs { self.gap(&pair[0], &pair[1], " ") } else { self.line(&pair[0], &pair[1], " ") };
            doc = doc.append(if are_words { gap.append(pair[1].doc).group() } else { gap.append(pair[1].doc) });
        }
        let doc = match hugs {
            true => self.gap(&open, &items[0], "").append(doc).append(self.gap(last, &close, "")).append(close.doc),
            false => {
                let edge = |a, b| if is_tall { self.hard(a, b, "") } else { self.line(a, b, "") };
                self.indented(edge(&open, &items[0]).append(doc)).append(edge(last, &close)).append(close.doc)
            }
        };
        let doc = self.doc(open.doc).append(doc);
        Piece { doc: if hugs { doc } else { doc.group() }.into_doc(), look }
    }

    /// Makes one piece of each row of statements: those that the rules list, and phrases with `;` between them.
    fn blocks(&self, pieces: Vec<Piece<'a>>, is_header: bool) -> Vec<Piece<'a>> {
        let is_listed = |piece: &Piece| matches!(piece.look.kind, Kind::Statement | Kind::Block);
        let is_stop = |piece: &Piece| piece.look.sign().ends_statement();
        let (mut done, mut rest) = (Vec::<Piece>::new(), &pieces[..]);
        while let Some(first) = rest.first() {
            let may_start = !is_header && done.last().is_none_or(|before| before.look.sign() == Sign::Keyword);
            let is_sequence = may_start
                && matches!(rest, [a, stop, b, ..] if a.look.is_phrase() && stop.look.sign() == Sign::Semicolon && b.look.is_phrase());
            if !is_listed(first) && !is_sequence {
                done.push(*first);
                rest = &rest[1..];
                continue;
            }
            let goes_on = |pair: &[Piece]| {
                is_listed(&pair[1]) || is_stop(&pair[1]) || (pair[1].look.is_phrase() && is_stop(&pair[0]))
            };
            let (block, after) = rest.split_at(1 + rest.windows(2).take_while(|pair| goes_on(pair)).count());
            done.push(self.block(block));
            rest = after;
        }
        done
    }

    fn block(&self, pieces: &[Piece<'a>]) -> Piece<'a> {
        let is_set_off = |piece: &Piece| piece.look.is_routine && piece.look.is_tall;
        let (mut doc, mut statement) = (self.doc(pieces[0].doc), &pieces[0]);
        for pair in pieces.windows(2) {
            let (left, right) = (&pair[0], &pair[1]);
            let gap = match right.look.kind {
                Kind::Token => self.gap(left, right, ""),
                _ if (is_set_off(statement) || is_set_off(right))
                    && self.gaps.may_leave_line(left.look.last, right.look.first) =>
                {
                    self.arena.text("\n").append(self.hard(left, right, " "))
                }
                _ => self.hard(left, right, " "),
            };
            statement = if right.look.is_phrase() { right } else { statement };
            doc = doc.append(gap.append(right.doc));
        }
        let (first, last) = (pieces[0].look, pieces[pieces.len() - 1].look);
        let look = Look {
            kind: Kind::Block,
            last: last.last,
            is_one_word: false,
            is_tall: first.is_tall || pieces.iter().filter(|piece| piece.look.is_phrase()).count() > 1,
            ends_in_block: false,
            infix: None,
            ..first
        };
        Piece { doc: doc.into_doc(), look }
    }

    /// Joins pieces, of which there is at least one.
    fn row(&self, pieces: &[Piece<'a>], is_inside: bool) -> Piece<'a> {
        let [first, .., last] = pieces else { return pieces[0] };
        let looks: Vec<Look> = pieces.iter().map(|piece| piece.look).collect();
        let joints = joints(&looks, is_inside);
        let mut rest = self.arena.nil();
        for (pair, joint) in pieces.windows(2).zip(&joints) {
            let (left, right) = (&pair[0], &pair[1]);
            let gap = match joint {
                Spacing::Tight => self.gap(left, right, ""),
                Spacing::Space => self.gap(left, right, " "),
                Spacing::Indent | Spacing::Break => self.hard(left, right, " "),
                Spacing::Hang | Spacing::Fill | Spacing::Body | Spacing::Line => self.line(left, right, " "),
            };
            let doc = gap.append(right.doc);
            rest = rest.append(match joint {
                Spacing::Hang => self.indented(doc.group()),
                Spacing::Fill => doc.group(),
                Spacing::Body | Spacing::Indent => self.indented(doc),
                _ => doc,
            });
        }
        // The first piece stays outside, or each link of a chain that nests to the left would measure all of it.
        let rest = if joints.contains(&Spacing::Body) { rest.group() } else { rest };
        let is_hard = |joint: &Spacing| matches!(joint, Spacing::Indent | Spacing::Break);
        let only_ends = pieces.len() == 2 && last.look.sign().ends_statement();
        let look = Look {
            kind: if only_ends && first.look.kind == Kind::Block { Kind::Block } else { Kind::Operand },
            first: first.look.first,
            last: last.look.last,
            is_one_word: false,
            is_tall: joints.iter().any(is_hard) || looks.iter().any(|look| look.is_tall),
            ends_in_block: last.look.kind == Kind::Block || last.look.ends_in_block,
            infix: infix(&looks),
            is_routine: only_ends && first.look.is_routine,
        };
        Piece { doc: self.join(first.doc, rest), look }
    }

    fn doc(&self, doc: RefDoc<'a>) -> Doc<'a> {
        DocBuilder(self.arena, doc.into())
    }

    fn join(&self, first: RefDoc<'a>, rest: Doc<'a>) -> RefDoc<'a> {
        self.doc(first).append(rest).into_doc()
    }

    fn indented(&self, doc: Doc<'a>) -> Doc<'a> {
        if !self.gaps.can_indent {
            return doc;
        }
        let plain = doc.into_doc();
        let nested = self.doc(plain).nest(INDENT).into_doc();
        self.arena.nesting(move |columns| if columns < MARGIN { nested } else { plain })
    }

    fn gap(&self, left: &Piece, right: &Piece, wanted: &str) -> Doc<'a> {
        self.doc(self.gaps.gap(left.look.last, right.look.first, wanted))
    }

    fn line(&self, left: &Piece, right: &Piece, flat: &str) -> Doc<'a> {
        self.doc(self.gaps.line(left.look.last, right.look.first, flat))
    }

    fn hard(&self, left: &Piece, right: &Piece, otherwise: &str) -> Doc<'a> {
        self.doc(self.gaps.hard(left.look.last, right.look.first, otherwise))
    }
}
