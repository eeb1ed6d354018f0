//! The paper's definitions (1) to (7), labels and templates, applied directly to a parse tree.

use std::ops::Range;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::operands::{Operand, Operands, Value, ValueId};
use crate::diagnostic::Span;
use crate::engine::source::most_copies;
use crate::grammar::counts::Counts;
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::{Annotation, Grammar, Label, Packing, ProductionId, Template, TerminalId};

/// An operator that wanted more prefix operands than there were.
#[derive(Clone, Debug)]
pub struct Underflow<'a> {
    pub production: ProductionId,
    /// The production's text in the input.
    pub span: Span,
    /// The operand list that it found.
    pub found: Operands<'a>,
}

/// The operand list of `derivation`, whose tokens stand at `spans` in `text`.
pub fn walk<'a>(
    grammar: &'a Grammar,
    derivation: &Derivation,
    spans: &[Span],
    text: &'a str,
) -> Result<Operands<'a>, Underflow<'a>> {
    walk_with(grammar, &Counts::new(grammar), derivation, spans, text)
}

/// The same for one who has the grammar's `counts`, which take longer to find than a short program takes to walk.
pub fn walk_with<'a>(
    grammar: &'a Grammar,
    counts: &Counts,
    derivation: &Derivation,
    spans: &[Span],
    text: &'a str,
) -> Result<Operands<'a>, Underflow<'a>> {
    let phrases = phrases(grammar, derivation);
    let spans = &without_empty_tokens(spans);
    let mut walk = Walk {
        grammar,
        spans,
        text,
        values: IndexVec::new(),
        extents: FxHashMap::default(),
        list: Vec::new(),
        outer: Vec::new(),
        copies_left: Some(most_copies(text)),
    };
    let mut pending: Vec<Step> = phrases.last().map(Step::Enter).into_iter().collect();
    while let Some(step) = pending.pop() {
        match step {
            Step::Enter(phrase) => match phrase.event {
                Event::Token(terminal) if grammar.terminals[terminal].kept => walk.leaf(terminal, phrase.tokens.start),
                Event::Token(_) => {}
                Event::End(id) => {
                    let production = &grammar.productions[id];
                    pending.push(Step::Leave(phrase, id, walk.list.len()));
                    if production.prefix_count() > walk.list.len() {
                        return Err(Underflow {
                            production: id,
                            span: walk.span(&phrase.tokens),
                            found: walk.finish(),
                        });
                    }
                    if production.builds() {
                        walk.open(production.prefix_count());
                    }
                    for (item, &child) in production.items.iter().zip(&phrase.children).rev() {
                        pending.extend(item.label.as_ref().map(Step::Pack));
                        pending.push(Step::Enter(&phrases[child]));
                        pending.extend(item.label.as_ref().map(|_| Step::Fresh));
                    }
                }
            },
            Step::Fresh => walk.open(0),
            Step::Pack(label) => walk.pack(label),
            Step::Leave(phrase, id, length_before) => {
                walk.annotation(id, phrase, &phrases);
                let stands_alone = counts.production(grammar, &grammar.productions[id]).need == 0;
                if stands_alone && walk.list.len() == length_before + 1 {
                    walk.extents.insert(walk.list[length_before].value, phrase.tokens.start);
                }
            }
        }
    }
    Ok(walk.finish())
}

/// Gives each empty token the start of the next token with a text, and the end of the last, so that it widens no span.
pub fn without_empty_tokens(spans: &[Span]) -> Vec<Span> {
    let (mut moved, mut end, mut start) = (spans.to_vec(), 0, u32::MAX);
    for (own, moved) in spans.iter().zip(&mut moved) {
        end = if own.start < own.end { own.end } else { end };
        moved.end = end;
    }
    for (own, moved) in spans.iter().zip(&mut moved).rev() {
        start = if own.start < own.end { own.start } else { start };
        moved.start = start;
    }
    moved
}

/// A node of the parse tree.
struct Phrase {
    event: Event,
    tokens: Range<usize>,
    children: Vec<usize>,
}

/// The parse tree, with its root last.
fn phrases(grammar: &Grammar, derivation: &Derivation) -> Vec<Phrase> {
    let (mut phrases, mut read) = (Vec::<Phrase>::new(), 0);
    derivation.fold(grammar, |event, children: Vec<usize>| {
        let start = children.first().map_or(read, |&first| phrases[first].tokens.start);
        read += usize::from(matches!(event, Event::Token(_)));
        phrases.push(Phrase { event, tokens: start..read, children });
        phrases.len() - 1
    });
    phrases
}

enum Step<'a, 'p> {
    Enter(&'p Phrase),
    /// Ends a production, before which the list had this length.
    Leave(&'p Phrase, ProductionId, usize),
    /// Starts a labelled item.
    Fresh,
    Pack(&'a Label),
}

struct Walk<'a, 's> {
    grammar: &'a Grammar,
    spans: &'s [Span],
    text: &'a str,
    values: IndexVec<ValueId, Value<'a>>,
    /// For each tree on a list, the token at which a node starts that takes it as its first prefix operand.
    extents: FxHashMap<ValueId, usize>,
    list: Vec<Operand<'a>>,
    /// The lists that wait for `list`, each with the extent of the first prefix operand taken from it.
    outer: Vec<(Vec<Operand<'a>>, Option<usize>)>,
    /// The nodes and leaves that templates may still copy.
    copies_left: Option<usize>,
}

impl<'a> Walk<'a, '_> {
    fn span(&self, tokens: &Range<usize>) -> Span {
        let end = tokens.end.checked_sub(1).map_or(0, |last| self.spans[last].end);
        Span { start: if tokens.is_empty() { end } else { self.spans[tokens.start].start.min(end) }, end }
    }

    fn push(&mut self, value: ValueId, extent: usize) {
        self.extents.insert(value, extent);
        self.list.push(Operand { name: None, value });
    }

    fn leaf(&mut self, terminal: TerminalId, token: usize) {
        let (terminal, span) = (self.grammar.plain(terminal), self.span(&(token..token + 1)));
        let leaf = self.values.push(Value::Leaf { terminal, text: &self.text[span.range()], span });
        self.push(leaf, token);
    }

    /// Starts a new list with the last operands of the present one.
    fn open(&mut self, prefix: usize) {
        let mut taken = self.list.split_off(self.list.len() - prefix);
        taken.iter_mut().for_each(|operand| operand.name = None);
        let extent = taken.first().and_then(|first| self.extents.get(&first.value).copied());
        self.outer.push((std::mem::replace(&mut self.list, taken), extent));
    }

    fn close(&mut self) -> (Vec<Operand<'a>>, Option<usize>) {
        let (outer, extent) = self.outer.pop().unwrap_or_default();
        (std::mem::replace(&mut self.list, outer), extent)
    }

    fn pack(&mut self, label: &'a Label) {
        let trees: Vec<ValueId> = self.close().0.iter().map(|operand| operand.value).collect();
        let value = match (label.packing, &trees[..]) {
            (Packing::Tree, &[tree]) => tree,
            (Packing::Optional, [] | [_]) => self.values.push(Value::Optional(trees.first().copied())),
            _ => self.values.push(Value::List(trees)),
        };
        self.list.push(Operand { name: Some(&label.name), value });
    }

    fn annotation(&mut self, id: ProductionId, phrase: &Phrase, phrases: &[Phrase]) {
        let production = &self.grammar.productions[id];
        let Range { start, end } = phrase.tokens;
        match &production.annotation {
            Annotation::None => {}
            Annotation::Keep => match phrases[phrase.children[0]].event {
                Event::Token(terminal) if !self.grammar.terminals[terminal].kept => self.leaf(terminal, start),
                _ => {}
            },
            Annotation::Operator { operator, prefix } => {
                let (mut operands, extent) = self.close();
                // A prefix operand keeps its name when the items put a larger tree in its place.
                for (operand, name) in operands.iter_mut().zip(prefix) {
                    operand.name = operand.name.or(name.as_deref());
                }
                let start = extent.unwrap_or(start);
                let node =
                    self.values.push(Value::Node { operator: *operator, span: self.span(&(start..end)), operands });
                self.push(node, start);
            }
            Annotation::Build(Template::Constant(terminal, _)) if self.grammar.renamed(production).is_some() => {
                self.close();
                self.leaf(*terminal, start);
            }
            Annotation::Build(template) => {
                let mut operands = self.close().0.into_iter();
                let mut by_item: Vec<(Option<ValueId>, bool)> = production
                    .items
                    .iter()
                    .map(|item| (item.label.as_ref().and_then(|_| Some(operands.next()?.value)), false))
                    .collect();
                let value = self.instantiate(template, &mut by_item, self.span(&phrase.tokens));
                self.list.extend(self.trees(value).into_iter().map(|value| Operand { name: None, value }));
            }
        }
    }

    /// Recurses only as deep as templates may nest. `by_item` has each label's value, and whether it has been used.
    fn instantiate(&mut self, template: &'a Template, by_item: &mut [(Option<ValueId>, bool)], span: Span) -> ValueId {
        let value = match template {
            Template::Label(index) => {
                let (value, is_used) = &mut by_item[*index];
                let is_copy = std::mem::replace(is_used, true);
                let value = value.filter(|&value| !is_copy || self.count_copies(value).is_some());
                return value.unwrap_or_else(|| self.values.push(Value::Optional(None)));
            }
            Template::Constant(terminal, text) => {
                Value::Leaf { terminal: *terminal, text, span: Span { start: span.start, end: span.start } }
            }
            Template::Node(operator, fields) => {
                let operand = |(name, field): &'a (Option<String>, Template)| Operand {
                    name: name.as_deref(),
                    value: self.instantiate(field, by_item, span),
                };
                Value::Node { operator: *operator, span, operands: fields.iter().map(operand).collect() }
            }
            Template::List(elements) => {
                let trees = |element| {
                    let value = self.instantiate(element, by_item, span);
                    self.trees(value)
                };
                Value::List(elements.iter().flat_map(trees).collect())
            }
        };
        self.values.push(value)
    }

    fn count_copies(&mut self, value: ValueId) -> Option<()> {
        let mut pending = self.trees(value);
        while let Some(tree) = pending.pop() {
            self.copies_left = self.copies_left?.checked_sub(1);
            pending.extend(self.values[tree].children().into_iter().flat_map(|child| self.trees(child)));
        }
        self.copies_left.map(drop)
    }

    fn trees(&self, value: ValueId) -> Vec<ValueId> {
        self.values[value].trees(value)
    }

    /// Moves each empty tree that lies before its parent's first token to that token.
    fn finish(mut self) -> Operands<'a> {
        for parent in self.values.indices().rev() {
            let Value::Node { span: Span { start, .. }, .. } = self.values[parent] else { continue };
            let children = self.values[parent].children();
            for child in children.into_iter().flat_map(|child| self.trees(child)).collect::<Vec<_>>() {
                if let Value::Node { span, .. } | Value::Leaf { span, .. } = &mut self.values[child]
                    && span.start < start
                {
                    *span = Span { start, end: start };
                }
            }
        }
        let roots = self.list.iter().map(|operand| operand.value).collect();
        Operands { grammar: self.grammar, values: self.values, roots, is_past_limit: self.copies_left.is_none() }
    }
}
