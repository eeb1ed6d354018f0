//! The rules laid out as dotted positions, with what the general parser asks about each.

use index_vec::{IndexVec, define_index_type};

use crate::diagnostic::Diagnostic;
use crate::grammar::flat::Flat;
use crate::grammar::graph::Components;
use crate::grammar::sets::TokenSet;
use crate::grammar::{Grammar, Level, NonterminalId, Symbol};

define_index_type! { pub struct SlotId = u32; }

/// A rule with a dot in it. The next slot has the dot one symbol further.
pub struct Slot {
    pub lhs: NonterminalId,
    pub level: Option<Level>,

    pub next: Option<Symbol>,
    /// FIRST of what follows the dot, and whether that can be empty.
    pub first: TokenSet,
    pub nullable: bool,
}

pub struct Slots {
    pub flat: Flat,
    pub all: IndexVec<SlotId, Slot>,
    /// The first slot of each rule.
    pub rules: IndexVec<NonterminalId, Vec<SlotId>>,
    /// Nonterminals that can start with each other have the same number.
    pub left_cycle: Vec<usize>,
}

impl Slots {
    pub fn new(grammar: &Grammar) -> Result<Slots, Diagnostic> {
        let flat = Flat::new(grammar)?;
        let (mut all, mut corners) = (IndexVec::<SlotId, Slot>::new(), Vec::new());
        let mut rules: IndexVec<NonterminalId, Vec<SlotId>> = flat.rules.iter().map(|_| Vec::new()).collect();
        for (lhs, alternatives) in flat.rules.iter_enumerated() {
            for rule in alternatives {
                rules[lhs].push(all.next_idx());
                let symbols: Vec<Symbol> = rule.symbols().collect();
                for dot in 0..=symbols.len() {
                    let (first, nullable) = flat.sets.of_sequence(symbols[dot..].iter().copied());
                    let next = symbols.get(dot).copied();
                    all.push(Slot { lhs, level: rule.level, next, first, nullable });
                }
                for corner in symbols.iter().map_while(|symbol| symbol.nonterminal()) {
                    corners.push((lhs.index(), corner.index()));
                    if !flat.sets.nullable[corner] {
                        break;
                    }
                }
            }
        }
        let left_cycle = Components::new(rules.len(), corners).index;
        Ok(Slots { flat, all, rules, left_cycle })
    }
}
