//! Lays the tree over the tokens, so that each node is a row of items: its own tokens, and its operands.
//!
//! For `f(a, b + 1)` the row of the call is `f`, `(`, `a`, `,`, the sum and `)`. Each gap between two tokens lies between two
//! items of just one row, which plans it. Rows are planned from the innermost outwards, on a stack.

use super::check::{Bans, Form};
use super::plan::{Gap, Plan};
use super::row::Row;
use super::signs::Sign;
use super::style::{Key, Style, White};
use super::tokens::Tokens;
use crate::Tree;
use crate::engine::whole::{Brackets, Host};
use crate::syntax::hint::Breaking;
use crate::tree::cells::{Cell, Content};

/// No token, item or scope.
pub const NONE: u32 = u32::MAX;

/// A token or a phrase, with what the row around it asks about it.
#[derive(Clone, Copy)]
pub struct Item {
    pub first: u32,
    pub last: u32,
    pub kind: Key,
    pub field: Key,
    pub sign: Sign,
    /// The terminal of its first token.
    pub lead: u16,
    pub is_token: bool,
    /// It starts with round brackets of its own, which do more than group.
    pub is_parameters: bool,
    /// It starts with a keyword and has another inside, as `if a then b` does.
    pub is_compound: bool,
    /// Its last token is a `;`.
    pub is_terminated: bool,
    /// It is statements and nothing else.
    pub is_block: bool,
    /// It ends with statements, so what follows starts a line.
    pub ends_in_block: bool,
    pub scope: u32,
    /// That of its operator, if it is one between operands.
    pub rank: u32,
    /// The token that opens the brackets with which it ends, unless they are empty.
    pub last_opener: u32,
    /// For one of a pair of brackets, the other's place in the row.
    pub partner: u32,
}

enum Task {
    Enter(Cell, Key),
    /// With its operator.
    Leave(Cell, Key, u32),
}

struct Walk<'a> {
    style: &'a Style,
    tree: &'a Tree<'a>,
    tokens: &'a Tokens<'a>,
    bans: &'a Bans,
    plan: Plan,
    /// The first token that is in no item.
    next: usize,
    /// The rows of all open nodes, and where each starts.
    items: Vec<Item>,
    starts: Vec<usize>,
    /// How many of those nodes are `flat`, and how many are to `keep`.
    flat: isize,
    kept: isize,
    brackets: &'a [Brackets],
}

pub fn plan(style: &Style, tree: &Tree, tokens: &Tokens, bans: &Bans) -> Plan {
    let plan = Plan { gaps: vec![Gap::default(); tokens.all.len()], scopes: Vec::new() };
    let brackets = &tree.brackets;
    let mut walk = Walk {
        style,
        tree,
        tokens,
        bans,
        plan,
        next: 0,
        items: Vec::new(),
        starts: vec![0],
        flat: 0,
        kept: 0,
        brackets,
    };
    let mut pending = vec![Task::Enter(tree.root, style.none)];
    while let Some(task) = pending.pop() {
        match task {
            Task::Enter(cell, field) => walk.enter(cell, field, &mut pending),
            Task::Leave(cell, field, operator) => {
                walk.take_until(cell.span.end);
                let start = walk.starts.pop().unwrap_or_default();
                walk.close(start, operator, field);
                walk.count(operator, field, -1);
                walk.group(cell);
            }
        }
    }
    walk.take_until(tokens.text.len() as u32);
    walk.close(0, style.none, style.none);
    // The gaps at the ends belong to no row.
    for next in [0, tokens.all.len() - 1] {
        let banned = |form: Form| bans.at(tokens, style.none, next).is_some_and(|banned| banned.has(form));
        let ends_line = next + 1 == tokens.all.len() && style.line_end != White::Refused && !banned(Form::Line);
        walk.plan.gaps[next] = Gap {
            operator: style.none,
            breaking: if ends_line { Breaking::Always } else { Breaking::Never },
            closes_block: next + 1 == tokens.all.len(),
            is_verbatim: banned(Form::Any) || banned(Form::Nothing),
            ..Gap::default()
        };
    }
    walk.plan
}

impl Walk<'_> {
    /// Takes note that a node is entered, or left.
    #[inline]
    fn count(&mut self, operator: Key, field: Key, change: isize) {
        let [kind, field] = [operator, field].map(|key| self.style.traits[key as usize]);
        self.flat += change * isize::from(kind.is_flat | field.is_flat);
        self.kept += change * isize::from(kind.is_kept | field.is_kept);
    }

    #[inline]
    fn enter(&mut self, cell: Cell, field: Key, pending: &mut Vec<Task>) {
        self.take_until(cell.span.start);
        // It is empty, or a template has used it twice.
        if self.tokens.all[self.next].span.start >= cell.span.end {
            return;
        }
        let Content::Node(id, _) = cell.content() else {
            let own = self.tokens.all[self.next].kind;
            self.take(if let Content::Leaf(id, _) = cell.content() { id.raw() as u16 } else { own }, field);
            return self.group(cell);
        };
        let operator = (self.style.tokens.len() + id.index()) as Key;
        self.starts.push(self.items.len());
        self.count(operator, field, 1);
        pending.push(Task::Leave(cell, field, operator));
        let first = pending.len();
        let mut is_plain = true;
        let mut end = cell.span.start;
        self.operands(cell, |operand, field| {
            is_plain &= operand.span.start >= end && operand.span != cell.span;
            end = operand.span.end;
            pending.push(Task::Enter(operand, field));
        });
        if !is_plain && pending.len() > first + 1 {
            pending.truncate(first);
            pending.extend(self.written_operands(cell).into_iter().map(|(operand, field)| Task::Enter(operand, field)));
        }
        pending[first..].reverse();
    }

    /// Those that have a text.
    #[inline]
    fn operands(&self, cell: Cell, mut each: impl FnMut(Cell, Key)) {
        let Content::Node(id, _) = cell.content() else { return };
        let first = self.style.first_fields[id.index()];
        self.tree.operands(cell, |field, mut operand| {
            // A constant may stand for the word at its place, as in `'get' $build Identifier "get"`.
            if let Content::Leaf(_, Some(constant)) = operand.content() {
                let word = &self.tree.constants[constant];
                let rest = self.tokens.text.get(operand.span.start as usize..cell.span.end as usize);
                operand.span.end += if rest.is_some_and(|rest| rest.starts_with(word)) { word.len() as u32 } else { 0 };
            }
            if operand.span.start < operand.span.end {
                each(operand, first + field);
            }
        });
    }

    /// In the order of the text. A node that a template makes has its parent's span, and its operands count for it.
    fn written_operands(&self, cell: Cell) -> smallvec::SmallVec<[(Cell, Key); 4]> {
        let is_whole = |operand: Cell| operand.span == cell.span && matches!(operand.content(), Content::Node(..));
        let has_operands = |operand: Cell| {
            let mut count = 0;
            self.operands(operand, |_, _| count += 1);
            count > 0
        };
        let mut pending = smallvec::SmallVec::<[(Cell, Key); 4]>::new();
        self.operands(cell, |operand, field| {
            pending.extend((!is_whole(operand) || has_operands(operand)).then_some((operand, field)));
        });
        if pending.len() == 1 {
            return pending;
        }
        let mut found = smallvec::SmallVec::new();
        while let Some((operand, field)) = pending.pop() {
            match is_whole(operand) {
                true => self.operands(operand, |inner, field| pending.push((inner, field))),
                false => found.push((operand, field)),
            }
        }
        found.sort_unstable_by_key(|(operand, _): &(Cell, Key)| operand.span.start);
        found
    }

    #[inline]
    fn take_until(&mut self, offset: u32) {
        while self.tokens.all[self.next].span.start < offset {
            self.take(self.tokens.all[self.next].kind, self.style.none);
        }
    }

    #[inline]
    fn take(&mut self, kind: u16, field: Key) {
        let sign = self.style.tokens[usize::from(kind)].sign;
        self.items.push(Item {
            first: self.next as u32,
            last: self.next as u32,
            kind: kind.into(),
            field,
            sign,
            lead: kind,
            is_token: true,
            is_parameters: false,
            is_compound: false,
            is_terminated: sign == Sign::Semicolon,
            is_block: false,
            ends_in_block: false,
            scope: NONE,
            rank: NONE,
            last_opener: NONE,
            partner: NONE,
        });
        self.next += 1;
    }

    /// Makes one item of the last, which is `cell`, and the brackets around it that built no node.
    #[inline]
    fn group(&mut self, cell: Cell) {
        while let Some((brackets, later)) =
            self.brackets.split_first().filter(|(next, _)| next.inside.end <= cell.span.end)
        {
            if brackets.inside.end == cell.span.end {
                let row = &self.items[self.starts.last().copied().unwrap_or_default()..];
                let Some(start) = row.len().checked_sub(brackets.openers as usize + 1) else { return };
                let Some((inner, openers)) = row[start..].split_last() else { return };
                let is_dropped = |item: &Item| item.is_token && item.field == self.style.none;
                if brackets.inside != cell.span || !openers.iter().all(is_dropped) {
                    return;
                }
                let field = inner.field;
                let place = self.items.len() - 1;
                self.items[place].field = self.style.none;
                self.take_until(brackets.end);
                self.close(place - brackets.openers as usize, self.style.grouping, field);
            }
            self.brackets = later;
        }
    }

    /// Makes one item of those from `start` on.
    #[inline]
    fn close(&mut self, start: usize, operator: Key, field: Key) {
        match &mut self.items[start..] {
            [] => {}
            [only] => {
                // A node for an operator, as in `op:('+' $operator Add)`, is laid out as its token.
                let is_operator = matches!(only.sign, Sign::Operator | Sign::Assign);
                let is_block = only.is_block || self.style.traits[only.field as usize].is_statement;
                let sign = if is_operator { only.sign } else { Sign::Value };
                let ends_in_block = is_block || only.ends_in_block;
                *only = Item { kind: operator, field, sign, is_token: false, is_block, ends_in_block, ..*only };
            }
            items => {
                let Walk { style, tokens, bans, .. } = *self;
                let within = [operator, field];
                let whole = Row {
                    style,
                    tokens,
                    bans,
                    plan: &mut self.plan,
                    items,
                    within,
                    is_flat: self.flat > 0,
                    is_kept: self.kept > 0,
                }
                .plan();
                self.items.truncate(start);
                self.items.push(whole);
            }
        }
    }
}
