//! Resolves the names in `$format`.

use rustc_hash::FxHashSet;

use super::Lowering;
use crate::diagnostic::own_text;
use crate::diagnostic::{Code, Diagnostic, Fix, nearest};
use crate::grammar::{Annotation, Item, NonterminalId, OperatorId, Production, Subject, Symbol, Template, quote};
use crate::syntax::hint::{self, Hint};
use crate::syntax::tree::Word;

impl Lowering {
    pub(super) fn hint(&mut self, hint: Hint<hint::Subject>) {
        let known = self.diagnostics.len();
        let hint = hint.map(|subject| match subject {
            hint::Subject::Name(word) => self.kinds(&word),
            hint::Subject::Field(word) => self.field(word),
            hint::Subject::Grouping => vec![Subject::Grouping],
            hint::Subject::Empty => vec![Subject::Empty],
        });
        self.grammar.hints.push(hint);
        // An included hint may name what `$override` has taken away.
        let own = own_text(&self.grammar.source).len();
        let faults = self.diagnostics.split_off(known);
        self.diagnostics.extend(faults.into_iter().filter(|fault| fault.span().start as usize <= own));
    }

    /// An operator, a terminal, or else all that a rule can yield.
    fn kinds(&mut self, word: &Word) -> Vec<Subject> {
        if let Some(index) = self.operators.get_index_of(&word.text).filter(|_| !word.quoted) {
            return vec![Subject::Operator(OperatorId::new(index))];
        }
        let is_named = |name: &str| !word.quoted && name.split('<').next() == Some(&word.text);
        let rules: Vec<NonterminalId> =
            self.rules.iter().filter(|(name, _)| is_named(name)).map(|(_, &id)| id).collect();
        let kinds = match self.terminals.find(word).filter(|_| rules.is_empty()) {
            Some(id) => vec![Subject::Terminal(id)],
            None => self.yielded(rules),
        };
        if kinds.is_empty() {
            let names = self.operators.iter().chain(self.rules.keys()).map(String::as_str);
            let similar = nearest(&word.text, names.chain(self.terminals.token_names())).filter(|_| !word.quoted);
            let fix = similar.map_or("name what the grammar has; a label needs its `:`".into(), |name| {
                Fix::respell(word.span, name)
            });
            let message = match word.quoted {
                true => format!("no rule has the literal {}", quote(&word.text)),
                false => format!("no operator, token or rule is called `{}`", word.text),
            };
            self.diagnostics.push(Diagnostic::new(Code::UnknownSymbol, word.span, message).with_fix(fix));
            // An empty list would mean any.
            return vec![Subject::Field(String::new())];
        }
        kinds
    }

    /// The operators that `rules` build, and the terminals that are a whole alternative of theirs.
    fn yielded(&self, mut rules: Vec<NonterminalId>) -> Vec<Subject> {
        let mut alternatives: Vec<Vec<&Production>> = vec![Vec::new(); self.grammar.nonterminals.len()];
        self.grammar.productions.iter().for_each(|production| alternatives[production.lhs.index()].push(production));
        let mut seen: FxHashSet<NonterminalId> = rules.iter().copied().collect();
        let mut kinds = Vec::new();
        while let Some(id) = rules.pop() {
            for production in &alternatives[id.index()] {
                match (&production.annotation, &production.items[..]) {
                    (Annotation::Operator { operator, .. } | Annotation::Build(Template::Node(operator, _)), _) => {
                        kinds.push(Subject::Operator(*operator));
                    }
                    (_, &[Item { symbol: Symbol::Terminal(id), .. }]) => {
                        kinds.push(Subject::Terminal(self.terminals.all[id].plain.unwrap_or(id)));
                    }
                    _ => rules.extend(production.passed_on().into_iter().filter(|&inner| seen.insert(inner))),
                }
            }
        }
        kinds
    }

    fn field(&mut self, word: Word) -> Vec<Subject> {
        let labels = || self.grammar.productions.iter().flat_map(labels);
        if !labels().any(|label| label == word.text) {
            let similar = nearest(&word.text, labels());
            let fix = similar.map_or("name a label of some rule".into(), |name| Fix::respell(word.span, name));
            let message = format!("no field is called `{}`", word.text);
            self.diagnostics.push(Diagnostic::new(Code::UnknownSymbol, word.span, message).with_fix(fix));
        }
        vec![Subject::Field(word.text)]
    }
}

/// The names that it gives to fields.
fn labels(production: &Production) -> Vec<&str> {
    match &production.annotation {
        Annotation::Operator { prefix, .. } => {
            let own = production.items.iter().filter_map(|item| Some(item.label.as_ref()?.name.as_str()));
            prefix.iter().filter_map(Option::as_deref).chain(own).collect()
        }
        Annotation::Build(template) => {
            let operands = template.parts().into_iter().flat_map(|part| match part {
                Template::Node(_, operands) => &operands[..],
                _ => &[],
            });
            operands.filter_map(|(name, _)| name.as_deref()).collect()
        }
        Annotation::None | Annotation::Keep => Vec::new(),
    }
}
