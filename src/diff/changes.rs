//! What differs between two abstract grammars, and whether it can break code that uses the generated types.

use indexmap::IndexSet;

use crate::shape::{AbstractGrammar, Count, DomainId, Field, Operator};

pub struct Change {
    /// Whether code that compiled with the old types may fail with the new: an exhaustive `match`, say.
    pub is_breaking: bool,
    pub text: String,
}

pub fn changes(old: &AbstractGrammar, new: &AbstractGrammar) -> Vec<Change> {
    let mut comparison = Comparison { old, new, changes: Vec::new() };
    comparison.roots();
    comparison.domains();
    comparison.operators();
    comparison.changes
}

struct Comparison<'a> {
    old: &'a AbstractGrammar,
    new: &'a AbstractGrammar,
    changes: Vec<Change>,
}

fn members(shape: &AbstractGrammar, id: DomainId) -> IndexSet<String> {
    shape.domains[id].members.iter().map(|&member| shape.member_text(member)).collect()
}

fn named(shape: &AbstractGrammar, name: &str) -> Option<DomainId> {
    shape.named_domains().find(|(_, domain)| domain.name == name).map(|(id, _)| id)
}

impl Comparison<'_> {
    fn add(&mut self, is_breaking: bool, text: String) {
        self.changes.push(Change { is_breaking, text });
    }

    /// The first entry point is `parse`, whatever it is called. The others go by name.
    fn roots(&mut self) {
        let (old, new) = (self.old, self.new);
        let counterpart = |index: usize, name: &str, other: &AbstractGrammar| match index {
            0 => other.roots.first().map(|(_, domain)| *domain),
            _ => other.roots.iter().skip(1).find(|(own, _)| own == name).map(|(_, domain)| *domain),
        };
        for (index, (name, domain)) in old.roots.iter().enumerate() {
            let before = old.domain_text(*domain);
            match counterpart(index, name, new).map(|domain| new.domain_text(domain)) {
                None => self.add(true, format!("entry point {name} removed")),
                Some(after) if after != before => {
                    self.add(true, format!("entry point {name} changed from {before} to {after}"))
                }
                Some(_) => {}
            }
        }
        for (index, (name, domain)) in new.roots.iter().enumerate() {
            if counterpart(index, name, old).is_none() {
                self.add(false, format!("entry point {name} added, yielding {}", new.domain_text(*domain)));
            }
        }
    }

    fn domains(&mut self) {
        let (old, new) = (self.old, self.new);
        let mut added: Vec<DomainId> =
            new.named_domains().filter(|(_, domain)| named(old, &domain.name).is_none()).map(|(id, _)| id).collect();
        for (id, domain) in old.named_domains() {
            let (name, before) = (&domain.name, members(old, id));
            if let Some(after) = named(new, name).map(|id| members(new, id)) {
                after
                    .difference(&before)
                    .for_each(|member| self.add(true, format!("domain {name} changed: {member} added")));
                before
                    .difference(&after)
                    .for_each(|member| self.add(true, format!("domain {name} changed: {member} removed")));
            } else if let Some(at) = added.iter().position(|&other| members(new, other) == before) {
                self.add(true, format!("domain {name} renamed to {}", new.domains[added.remove(at)].name));
            } else {
                self.add(true, format!("domain {name} removed: {}", old.members_text(id)));
            }
        }
        added
            .into_iter()
            .for_each(|id| self.add(false, format!("domain {} added: {}", new.domains[id].name, new.members_text(id))));
    }

    fn operators(&mut self) {
        let (old, new) = (self.old, self.new);
        for (id, operator) in old.operators.iter_enumerated() {
            match new.operator(&operator.name) {
                Some(other) => self.fields(operator, &new.operators[other]),
                None => self.add(true, format!("operator {} removed: {}", operator.name, old.production_text(id))),
            }
        }
        for (id, operator) in
            new.operators.iter_enumerated().filter(|(_, operator)| old.operator(&operator.name).is_none())
        {
            self.add(false, format!("operator {} added: {}", operator.name, new.production_text(id)));
        }
    }

    fn fields(&mut self, before: &Operator, after: &Operator) {
        let (old, new, operator) = (self.old, self.new, &before.name);
        let kind = |shape: &AbstractGrammar, field: &Field| {
            format!("{}{}", shape.domain_text(field.domain), field.count.suffix())
        };
        let find = |within: &Operator, field: &Field| within.fields.iter().position(|other| other.name == field.name);
        for field in &before.fields {
            let (name, was) = (&field.name, kind(old, field));
            match find(after, field).map(|at| &after.fields[at]) {
                None => self.add(true, format!("field {operator}.{name} removed: {was}")),
                Some(other) if kind(new, other) != was => {
                    // `*` and `+` are the same Rust type.
                    let both_lists = [field.count, other.count].into_iter().all(Count::is_list);
                    let same_type = both_lists && old.domain_text(field.domain) == new.domain_text(other.domain);
                    self.add(!same_type, format!("field {operator}.{name} changed from {was} to {}", kind(new, other)));
                }
                Some(_) => {}
            }
        }
        for field in after.fields.iter().filter(|field| find(before, field).is_none()) {
            self.add(true, format!("field {operator}.{} added: {}", field.name, kind(new, field)));
        }
        if !before.fields.iter().filter_map(|field| find(after, field)).is_sorted() {
            let order: Vec<&str> = after.fields.iter().map(|field| field.name.as_str()).collect();
            self.add(false, format!("fields of {operator} reordered: {}", order.join(", ")));
        }
    }
}
