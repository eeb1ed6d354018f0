//! What each side of a conflict does with the next token, told by the rules as written.

use super::Witness;
use crate::diagnostic::Span;
use crate::grammar::derivation::{Derivation, Event};
use crate::grammar::{Grammar, NonterminalKind, ProductionId, TerminalId};

/// A parse tree in a message is cut after this.
const OUTLINE_CHARACTERS: usize = 2_000;

#[derive(Clone, Copy)]
pub struct Reading {
    /// The production that this reading ends before the token, and the other does not.
    pub ended: Option<ProductionId>,
    /// Where it reads the token; `None` at the end of input.
    pub reader: Option<DottedItem>,
}

/// An item that holds the token.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct DottedItem {
    pub production: ProductionId,
    pub item: usize,
    /// The index of the production's first token.
    from: usize,
    /// The item starts with the token.
    pub leads: bool,
}

impl Reading {
    pub fn both(grammar: &Grammar, witness: &Witness) -> [Reading; 2] {
        let is_named =
            |id: ProductionId| grammar.nonterminals[grammar.productions[id].lhs].kind == NonterminalKind::Rule;
        let spines = witness.readings.each_ref().map(|reading| spine(grammar, reading, witness.at));
        let shared = spines[0].iter().zip(&spines[1]).take_while(|(a, b)| a == b).count();
        // The named productions that each reading ends between the last token and this one.
        let ends = witness.readings.each_ref().map(|reading| {
            let between = reading.0.split(|event| matches!(event, Event::Token(_))).nth(witness.at).unwrap_or_default();
            between
                .iter()
                .filter_map(|event| if let Event::End(id) = *event { Some(id) } else { None })
                .filter(|&id| is_named(id))
                .collect::<Vec<ProductionId>>()
        });
        let alike = ends[0].iter().zip(&ends[1]).take_while(|(a, b)| a == b).count();
        [0, 1].map(|side| {
            let own = &spines[side][shared.min(spines[side].len().saturating_sub(1))..];
            let has_begun = |place: &&DottedItem| place.from < witness.at;
            let reader = (own.iter().rfind(|place| has_begun(place) && is_named(place.production)))
                .or(own.iter().rfind(has_begun))
                .or(own.first());
            Reading { ended: ends[side].get(alike).copied(), reader: reader.copied() }
        })
    }

    /// What is the same wherever one fault shows.
    pub fn identity(&self) -> (Option<ProductionId>, Option<(ProductionId, usize)>) {
        (self.ended, self.reader.filter(|_| self.ended.is_none()).map(|place| (place.production, place.item)))
    }

    pub fn span(&self, grammar: &Grammar) -> Span {
        match (self.ended, self.reader) {
            (Some(ended), _) => grammar.productions[ended].span,
            (None, Some(place)) => grammar.productions[place.production].items[place.item].span,
            (None, None) => grammar.nonterminals[grammar.starts[0]].span,
        }
    }

    /// A verb phrase whose subject is the token.
    pub fn describe(&self, grammar: &Grammar, both: &[Reading; 2], token: TerminalId) -> String {
        let [first, second] = both.map(|reading| reading.reader.map(|place| (place.production, place.item)));
        let reads = self.reader.filter(|_| self.ended.is_none() || first != second).map(|place| {
            let rule = grammar.dotted_text(place.production, Some(place.item));
            let item = grammar.productions[place.production].items[place.item].symbol;
            match (place.leads, place.item) {
                (true, 0) => format!("starts `{}`", grammar.production_text(place.production)),
                (true, _) => format!("continues `{rule}`"),
                (false, _) => format!("continues the `{}` of `{rule}`", grammar.symbol_text(item)),
            }
        });
        let follows = self.ended.map(|ended| format!("follows a finished `{}`", grammar.production_text(ended)));
        match (follows, reads) {
            (Some(follows), Some(reads)) => format!("{follows} and {reads}"),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => format!("is read as {}", grammar.terminal_text(token)),
        }
    }
}

/// The items that hold the token at `at`, from the root down.
fn spine(grammar: &Grammar, derivation: &Derivation, at: usize) -> Vec<DottedItem> {
    let (mut spine, mut read) = (Vec::new(), 0);
    derivation.fold(grammar, |event, children: Vec<std::ops::Range<usize>>| {
        let from = children.first().map_or(read, |first| first.start);
        match event {
            Event::Token(_) => read += 1,
            Event::End(production) => {
                let item = children.iter().position(|child| child.contains(&at));
                spine.extend(item.map(|item| DottedItem { production, item, from, leads: children[item].start == at }));
            }
        }
        from..read
    });
    spine.reverse();
    spine
}

/// Two parse trees as `E[E[a] + E[b]]`, with no more detail than tells them apart.
pub fn outline(grammar: &Grammar, readings: &[Derivation; 2], words: &[String]) -> [String; 2] {
    let draw = |reading: &Derivation, detail: usize| {
        let mut words = words.iter();
        let drawn = reading.fold(grammar, |event, mut children: Vec<String>| {
            let Event::End(id) = event else { return words.next().cloned().unwrap_or_default() };
            let lhs = &grammar.nonterminals[grammar.productions[id].lhs];
            let number = lhs.productions.iter().position(|&each| each == id).map_or(0, |index| index + 1);
            children.retain(|child| !child.is_empty());
            let mut inside = children.join(" ");
            if let Some((end, _)) = inside.char_indices().nth(OUTLINE_CHARACTERS) {
                inside.replace_range(end.., "…");
            }
            match detail {
                0 if lhs.kind != NonterminalKind::Rule => inside,
                0 | 1 => format!("{}[{inside}]", lhs.name),
                _ => format!("{}#{number}[{inside}]", lhs.name),
            }
        });
        drawn.unwrap_or_default()
    };
    let both = |detail: usize| readings.each_ref().map(|reading| draw(reading, detail));
    (0..2).map(both).find(|[first, second]| first != second).unwrap_or_else(|| both(2))
}
