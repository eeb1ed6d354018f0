//! Ĝ in the Zephyr Abstract Syntax Description Language.
//!
//! An ASDL constructor belongs to one type, and a member of Ĝ to any number of domains. So an operator that stands
//! in one domain only is a constructor of it. Any other has a type of its own, which each domain wraps.

use std::collections::HashSet;

use heck::{ToSnakeCase, ToUpperCamelCase};
use index_vec::IndexVec;

use super::{AbstractGrammar, Count, DomainId, Member, NodeId};

/// ASDL's keywords and built-in types.
const RESERVED: [&str; 8] = ["module", "attributes", "imports", "view", "identifier", "string", "int", "constant"];

impl AbstractGrammar {
    pub(crate) fn asdl(&self, module: &str) -> String {
        let mut homes: IndexVec<NodeId, usize> = self.operators.iter().map(|_| 0).collect();
        for member in self.domains.iter().flat_map(|domain| &domain.members) {
            if let Member::Node(id) = member {
                homes[*id] += 1;
            }
        }
        let is_inline = |id: NodeId| {
            homes[id] == 1 && self.named_domains().any(|(_, domain)| domain.members.contains(&Member::Node(id)))
        };
        let mut names = Names::new();
        let constructors: IndexVec<NodeId, String> =
            self.operators.iter().map(|each| names.upper(&each.name)).collect();
        let domains: Vec<(DomainId, String)> =
            self.named_domains().map(|(id, domain)| (id, names.lower(&domain.name))).collect();
        let own_type = |id: NodeId| (!is_inline(id)).then(|| names.lower(&self.operators[id].name));
        let own_types: IndexVec<NodeId, Option<String>> = self.operators.indices().map(own_type).collect();

        let member_type = |member: Member| match member {
            Member::Leaf(id) if self.leaves[id] == "Identifier" => "identifier",
            Member::Leaf(_) => "string",
            Member::Node(id) => own_types[id].as_deref().unwrap_or_default(),
        };
        let domain_type = |id: DomainId| match domains.binary_search_by_key(&id, |(own, _)| *own) {
            Ok(at) => domains[at].1.as_str(),
            Err(_) => member_type(self.domains[id].members[0]),
        };
        let constructor = |id: NodeId| {
            let mut names = Names::new();
            let fields = self.operators[id].fields.iter().map(|field| {
                // ASDL cannot say "at least one".
                let count = if field.count == Count::AtLeastOne { Count::Any } else { field.count };
                format!("{}{} {}", domain_type(field.domain), count.suffix(), names.field(&field.name))
            });
            match fields.collect::<Vec<String>>().join(", ") {
                none if none.is_empty() => constructors[id].clone(),
                fields => format!("{}({fields})", constructors[id]),
            }
        };
        let mut definitions = Vec::new();
        for (id, name) in &domains {
            let domain = &self.domains[*id];
            let mut alternatives = Vec::new();
            for &member in &domain.members {
                alternatives.push(match member {
                    Member::Node(id) if own_types[id].is_none() => constructor(id),
                    _ => {
                        let wrapper = names.upper(&format!("{} {}", domain.name, self.member_name(member)));
                        format!("{wrapper}({} value)", member_type(member))
                    }
                });
            }
            if alternatives.is_empty() {
                alternatives.push(names.upper(&format!("No {}", domain.name)));
            }
            definitions
                .push(format!("  {name} = {}\n", alternatives.join(&format!("\n  {} | ", " ".repeat(name.len())))));
        }
        let own = own_types.iter_enumerated().filter_map(|(id, name)| Some((id, name.as_ref()?)));
        definitions.extend(own.map(|(id, name)| format!("  {name} = {}\n", constructor(id))));
        format!("module {} {{\n{}}}\n", Names::new().upper(module), definitions.join("\n"))
    }
}

/// Hands out ASCII names, no two alike.
struct Names(HashSet<String>);

impl Names {
    fn new() -> Self {
        Names(RESERVED.map(String::from).into())
    }

    fn upper(&mut self, name: &str) -> String {
        let is_fit = is_plain(name) && name.starts_with(|c: char| c.is_ascii_uppercase());
        self.fresh(if is_fit { name.to_owned() } else { spelt_out(name).to_upper_camel_case() }, 'N')
    }

    fn lower(&mut self, name: &str) -> String {
        self.fresh(spelt_out(name).to_snake_case(), 'n')
    }

    /// A field may be called like a built-in type, but not like a keyword.
    fn field(&mut self, name: &str) -> String {
        match RESERVED[4..].contains(&name) {
            true => name.to_owned(),
            false if is_plain(name) && name.starts_with(|c: char| c.is_ascii_lowercase()) => {
                self.fresh(name.into(), 'n')
            }
            false => self.lower(name),
        }
    }

    fn fresh(&mut self, mut stem: String, letter: char) -> String {
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic()) {
            stem.insert(0, letter);
        }
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        std::iter::once(stem.clone()).chain(numbered).find(|name| self.0.insert(name.clone())).unwrap_or_default()
    }
}

fn is_plain(name: &str) -> bool {
    name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Each word of `name` in ASCII letters and digits. Signs are named only in a word that has nothing else.
fn spelt_out(name: &str) -> String {
    const SIGNS: &str = "+plus -minus *star /slash %percent ^caret &and |bar ~tilde !bang ?question <less >greater \
                         =equal .dot ,comma :colon ;semicolon #hash @at $dollar 'prime";
    let word = |word: &str| -> String {
        let has_letters = word.contains(char::is_alphanumeric);
        let sign = |c: char| match SIGNS.split(' ').find_map(|entry| entry.strip_prefix(c)) {
            _ if c.is_ascii_alphanumeric() => c.to_string(),
            _ if has_letters && c.is_ascii() && c != '\'' => " ".to_owned(),
            Some(name) => format!(" {name} "),
            None => format!(" u{:x} ", u32::from(c)),
        };
        word.chars().map(sign).collect()
    };
    name.split(' ').map(word).collect::<Vec<String>>().join(" ")
}
