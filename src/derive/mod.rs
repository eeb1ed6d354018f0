//! From τ to Ĝ and the builder's instructions. `paper/abstract-grammar.md` explains the algorithm.

#[cfg(feature = "cli")]
pub mod explanation;
mod instructions;
mod layout;
mod naming;
mod origins;
pub mod placement;
pub mod reading;
mod summary;
pub mod tau;
#[cfg(test)]
mod tests;

use index_vec::IndexVec;

use crate::builder::program::Program;
use crate::diagnostic::{Code, Diagnostic};
use crate::fp::Law;
use crate::grammar::counts::Counts;
use crate::grammar::{Grammar, OperatorId, Origins};
use crate::shape::claims::Claims;
use crate::shape::{AbstractGrammar, Count, LineUp, NodeId};

#[derive(Clone, Debug)]
pub struct Derived {
    pub shape: AbstractGrammar,
    pub program: Program,
    /// What each operator of the grammar is in Ĝ, if some program builds it.
    pub nodes: IndexVec<OperatorId, Option<NodeId>>,
    pub line_ups: IndexVec<OperatorId, LineUp>,
    pub placements: placement::Placements,
    pub claims: Claims,
    /// The `loose-shape` warnings.
    pub warnings: Vec<Diagnostic>,
}

impl Derived {
    /// The same for the copies that flags, `!` and `^` have made of the rules. A copy builds what its origin does.
    pub fn for_copies(&self, origins: &Origins) -> Derived {
        let Program { tokens, instructions, constants, .. } = &self.program;
        let instructions = origins.productions.iter().map(|&id| instructions[id].clone()).collect();
        Derived {
            program: Program::new(tokens.clone(), instructions, constants.clone()),
            placements: origins.productions.iter().map(|&id| self.placements[id].clone()).collect(),
            claims: origins.rules.iter().map(|&id| self.claims[id].clone()).collect(),
            ..self.clone()
        }
    }
}

/// `grammar` must be free of underflow.
pub fn derive(grammar: &Grammar, laws: &[Law]) -> Result<Derived, Diagnostic> {
    // Each nonterminal is "drop k operands, append these", with opaque results.
    let summaries = summary::Summaries::new(grammar, &Counts::new(grammar))?;
    // Each production's τ over those summaries is in normal form, and meets its own nonterminal's summary.
    let readings = reading::read_all(grammar, &summaries, laws)?;
    // Each opaque result has the set of roots that it can have.
    let origins = origins::Origins::new(grammar, &summaries, &readings);
    // The operands of all occurrences of an operator are lined up as its fields.
    let mut layouts = layout::lay_out(grammar, &readings, &origins);
    naming::widen(grammar, &origins, &mut layouts);
    let (shape, nodes) = naming::name(grammar, &summaries, &origins, &layouts);
    for &(operator, span) in &grammar.groupings {
        if !matches!(layouts[operator].columns[..], [layout::Column { count: Count::One, .. }]) {
            let message =
                format!("`{}` cannot only group, as it does not have exactly one operand", grammar.operators[operator]);
            return Err(Diagnostic::new(Code::BadLabel, span, message)
                .with_fix("name an operator for brackets around one tree"));
        }
    }
    let program = instructions::compile(grammar, &summaries, &readings, &layouts, &nodes);
    let line_ups = layouts.iter().map(|layout| layout.line_up).collect();
    let placements = placement::place(&readings, &layouts, &nodes);
    let warnings = layouts.into_iter().flat_map(|layout| layout.warning).collect();
    Ok(Derived { shape, program, nodes, line_ups, placements, claims: origins.claims(&summaries), warnings })
}
