//! Ĝ as text and as JSON.

use std::fmt;

use serde_json::{Map, Value, json};

use super::{AbstractGrammar, DomainId, Field, Member, NodeId};
use crate::grammar::quote;

impl AbstractGrammar {
    /// The JSON that `sac abstract --format json` prints.
    ///
    /// ```
    /// let grammar = sac::Grammar::read("$terminal Number\nE → - Number $operator Minus")?;
    /// assert!(grammar.abstract_grammar()?.json().contains(r#""E": "Minus""#));
    /// # Ok::<(), sac::Error>(())
    /// ```
    pub fn json(&self) -> String {
        format!("{:#}", self.json_value())
    }

    pub(crate) fn json_value(&self) -> Value {
        let field = |field: &Field| json!({"name": field.name, "domain": self.domains[field.domain].name, "count": field.count.sign()});
        let roots = self.roots.iter().map(|(name, domain)| (name.clone(), json!(self.domains[*domain].name)));
        let domains = self.named_domains().map(|(_, domain)| {
            (domain.name.clone(), domain.members.iter().map(|&member| self.member_name(member)).collect())
        });
        let operators = self.operators.iter().map(|each| (each.name.clone(), each.fields.iter().map(field).collect()));
        json!({
            "roots": roots.collect::<Map<String, Value>>(),
            "tokens": self.tokens().into_iter().map(|id| self.leaves[id].as_str()).collect::<Value>(),
            "domains": domains.collect::<Map<String, Value>>(),
            "operators": operators.collect::<Map<String, Value>>(),
        })
    }

    /// A leaf whose name is no plain word is in quotes.
    pub(crate) fn member_text(&self, member: Member) -> String {
        let name = self.member_name(member);
        let is_plain = matches!(member, Member::Node(_)) || name.chars().all(crate::syntax::is_word);
        if is_plain { name.to_owned() } else { quote(name) }
    }

    pub(crate) fn domain_text(&self, id: DomainId) -> String {
        let domain = &self.domains[id];
        domain.only_member().map_or_else(|| domain.name.clone(), |member| self.member_text(member))
    }

    /// `{Identifier, Add}`.
    pub(crate) fn members_text(&self, id: DomainId) -> String {
        let members: Vec<String> = self.domains[id].members.iter().map(|&member| self.member_text(member)).collect();
        format!("{{{}}}", members.join(", "))
    }

    pub(crate) fn field_text(&self, field: &Field) -> String {
        let label = if field.labelled { format!("{}:", field.name) } else { String::new() };
        format!("{label}{}{}", self.domain_text(field.domain), field.count.suffix())
    }

    fn right_side(&self, id: NodeId) -> String {
        let fields: Vec<String> = self.operators[id].fields.iter().map(|field| self.field_text(field)).collect();
        if fields.is_empty() { "λ".to_owned() } else { fields.join(" ") }
    }

    /// `Add → Expr Expr`.
    pub(crate) fn production_text(&self, id: NodeId) -> String {
        format!("{} → {}", self.operators[id].name, self.right_side(id))
    }
}

impl fmt::Display for AbstractGrammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut section = |title: &str, sign: char, rows: Vec<(&str, String)>| {
            // One very long name should not push all lines aside.
            let width =
                rows.iter().map(|(name, _)| name.chars().count()).filter(|&width| width <= 40).max().unwrap_or(0);
            writeln!(f, "{title}")?;
            rows.iter().try_for_each(|(name, right)| writeln!(f, "  {name:width$} {sign} {right}"))
        };
        let domains = self.named_domains().map(|(id, domain)| (domain.name.as_str(), self.members_text(id)));
        section("Syntactic Domains", '=', domains.collect())?;
        let productions = self.operators.iter_enumerated().map(|(id, each)| (each.name.as_str(), self.right_side(id)));
        section("Productions", '→', productions.collect())
    }
}
