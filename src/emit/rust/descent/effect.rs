//! What a rule does to the builder's stacks, as far as that is the same for all its phrases: its *stack effect*.
//!
//! `Tail → '+' Term {Add} Tail | λ` needs the mark at which its left operand started, takes that operand and leaves one.
//! The marks that a rule finds on the stack are *given*, and numbered from the top. A *save* is a place to which actions
//! that were put off will go back. Saves nest with marks, so here they share their stack.

use std::collections::BTreeSet;

/// No function takes or returns more operands than this.
pub const MOST_OPERANDS: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    /// It replaces this many marks by `gives`, which starts at the bottom.
    pub takes: usize,
    pub gives: Vec<Slot>,
    /// The given marks whose values it needs.
    pub reads: BTreeSet<usize>,
    /// The height of the operand stack after it.
    pub height: Height,
    pub reach: Reach,
}

/// A mark or a save.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slot {
    pub origin: Origin,
    pub height: Height,
    pub is_save: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Given(usize),
    /// It marks the place where the rule starts, so the caller can make it.
    Entry,
    Made,
}

/// A height of the operand stack: from that at the rule's start, or from that of a given mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Height {
    Entry(isize),
    Given(usize, isize),
    Unknown,
}

/// How far a rule goes into the operands that it finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// It takes at most this many, and the heights of its given marks do not matter to it.
    Operands(usize),
    /// It stays above the lowest of its given marks.
    Marks,
    Anywhere,
}

impl Slot {
    /// `saves` says which given marks are saves.
    pub fn given(index: usize, saves: &[bool]) -> Slot {
        Slot { origin: Origin::Given(index), height: Height::Given(index, 0), is_save: saves.get(index) == Some(&true) }
    }
}

impl Height {
    pub fn plus(self, more: Option<isize>) -> Height {
        let sum = |offset: isize| offset.checked_add(more?);
        match self {
            Height::Entry(offset) => sum(offset).map_or(Height::Unknown, Height::Entry),
            Height::Given(index, offset) => sum(offset).map_or(Height::Unknown, |sum| Height::Given(index, sum)),
            Height::Unknown => Height::Unknown,
        }
    }

    pub fn above(self, other: Height) -> Option<isize> {
        match (self, other) {
            (Height::Entry(own), Height::Entry(other)) => own.checked_sub(other),
            (Height::Given(a, own), Height::Given(b, other)) if a == b => own.checked_sub(other),
            _ => None,
        }
    }

    fn or(self, other: Height) -> Height {
        if self == other { self } else { Height::Unknown }
    }
}

impl Effect {
    /// The effect of a rule that does either. There is none if they leave different numbers of marks.
    pub fn or(mut self, mut other: Effect, saves: &[bool]) -> Option<Effect> {
        let takes = self.takes.max(other.takes);
        for effect in [&mut self, &mut other] {
            effect.gives.splice(..0, (effect.takes..takes).rev().map(|index| Slot::given(index, saves)));
        }
        (self.takes, self.height, self.reach) = (takes, self.height.or(other.height), self.reach.max(other.reach));
        self.reads.append(&mut other.reads);
        for (own, other) in self.gives.iter_mut().zip(&other.gives) {
            own.height = own.height.or(other.height);
            if own.origin != other.origin {
                for origin in [std::mem::replace(&mut own.origin, Origin::Made), other.origin] {
                    // The alternatives leave different marks here, so the function must return the mark, and
                    // for that be given it. Its height must count all operands, so those go on the stack.
                    if let Origin::Given(index) = origin {
                        self.reads.insert(index);
                        self.reach = self.reach.max(Reach::Marks);
                    }
                }
            }
        }
        (self.gives.len() == other.gives.len()).then_some(self)
    }

    /// How many operands it takes and leaves, if those are few and it sees no others.
    pub fn operands(&self) -> Option<(usize, usize)> {
        let (Reach::Operands(takes), Height::Entry(adds)) = (self.reach, self.height) else { return None };
        Some((takes, takes.checked_add_signed(adds).filter(|&gives| gives <= MOST_OPERANDS)?))
    }
}
