//! ANTLR's parser rules as those of a draft.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::characters;
use super::read::{Atom, Branch, Definition, Element, is_token_name};
use super::tokens::Definitions;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::import::draft::{Alternative, Draft, Item, Order, Place, Rule, Suffix, Symbol};
use crate::import::lexer::{self, Lexer, Outcome};
use crate::import::scan::{Read, Token};
use crate::import::spelling;
use crate::limits;

pub type Rules<'s> = IndexMap<&'s str, &'s Definition>;

/// Gives the lexer the literals of the parser rules, and returns what each token that is written so is now called.
///
/// A literal means the lexer rule that is just that literal. If there is none, it is a token that wins every tie.
pub fn add_literals(
    rules: &Rules,
    definitions: &Definitions,
    caseless: bool,
    lexer: &mut Lexer,
) -> Read<FxHashMap<String, String>> {
    let mut literals = IndexMap::new();
    let mut pending: Vec<&Atom> = rules.values().rev().flat_map(|rule| atoms(&rule.branches).rev()).collect();
    while let Some(atom) = pending.pop() {
        match atom {
            Atom::Literal(literal) => {
                _ = literals.entry(characters::text(literal)?.unwrap_or_default()).or_insert(literal.span)
            }
            Atom::Not(inner, _) => pending.push(inner),
            Atom::Block(branches) => pending.extend(atoms(branches).rev()),
            _ => {}
        }
    }
    let mut aliases = FxHashMap::default();
    for (name, (definition, _)) in definitions.iter().filter(|(_, (definition, _))| !definition.is_fragment) {
        if let [Branch { elements, .. }] = &definition.branches[..]
            && let [Element { atom: Atom::Literal(literal), suffix: None, .. }] = &elements[..]
            && let Some((text, _)) = literals.shift_remove_entry(&characters::text(literal)?.unwrap_or_default())
        {
            aliases.insert((*name).to_owned(), text);
        }
    }
    for rule in &mut lexer.rules {
        if let Some(text) = rule.outcome.kind().and_then(|kind| aliases.get(kind.text())) {
            rule.outcome = Outcome::Token(Symbol::Literal(text.clone()));
        }
    }
    let implicit = literals.into_keys().map(|text| {
        let regex = characters::literal(&text, caseless);
        lexer::Rule::new(&spelling::in_words(&text), regex, Outcome::Token(Symbol::Literal(text)), Span::default())
    });
    lexer.rules.splice(..0, implicit);
    Ok(aliases)
}

fn atoms(branches: &[Branch]) -> impl DoubleEndedIterator<Item = &Atom> {
    branches.iter().flat_map(|branch| &branch.elements).map(|element| &element.atom)
}

/// Fills `draft`, and returns where the alternatives that say `<assoc=right>` start.
pub fn convert(
    rules: &Rules,
    aliases: &FxHashMap<String, String>,
    lexer: &Lexer,
    draft: &mut Draft,
) -> Read<FxHashSet<u32>> {
    let kinds = lexer.rules.iter().filter_map(|rule| rule.outcome.kind()).collect();
    let mut converter = Converter { rules, aliases, kinds, missing: IndexMap::new(), complements: IndexMap::new() };
    for (name, definition) in rules {
        let alternatives = converter.alternatives(&definition.branches)?;
        draft.rules.insert((*name).to_owned(), Rule { alternatives, span: definition.name.span, ..Rule::default() });
    }
    for (kind, span) in converter.missing {
        draft.leave_out(
            span,
            format!("what needs `{}`, as the lexer never hands that token to the parser", kind.text()),
        );
    }
    if converter.complements.len() * converter.kinds.len() > limits::IMPORT_STEPS {
        return Err(Diagnostic::limit(Span::default(), limits::IMPORT_STEPS, "steps in expanding rules"));
    }
    for (excluded, name) in converter.complements {
        let others = converter.kinds.iter().filter(|kind| !excluded.contains(kind));
        let alternatives = others.map(|&kind| Alternative::of(vec![Item::of(kind.clone())])).collect();
        draft.rules.insert(name, Rule { alternatives, ..Rule::default() });
    }
    let branches = rules.values().flat_map(|rule| &rule.branches);
    Ok(branches.filter(|branch| branch.groups_right).map(|branch| branch.span.start).collect())
}

struct Converter<'a> {
    rules: &'a Rules<'a>,
    aliases: &'a FxHashMap<String, String>,
    /// The tokens that the parser can get.
    kinds: IndexSet<&'a Symbol>,
    missing: IndexMap<Symbol, Span>,
    /// The rule for each `.` and `~…`, by the tokens that it leaves out.
    complements: IndexMap<Vec<Symbol>, String>,
}

impl Converter<'_> {
    fn alternatives(&mut self, branches: &[Branch]) -> Read<Vec<Alternative>> {
        let convert = |branch: &Branch| {
            let items = branch.elements.iter().map(|element| self.item(element)).collect::<Read<_>>()?;
            Ok(Alternative { name: branch.name.clone(), place: Place(branch.span), ..Alternative::of(items) })
        };
        branches.iter().map(convert).collect()
    }

    fn item(&mut self, element: &Element) -> Read<Item> {
        let suffix = element.suffix.map(|sign| match sign {
            '?' => Suffix::Optional,
            '*' => Suffix::ANY,
            _ => Suffix::SOME,
        });
        let order = if element.is_lazy { Order::Lazy } else { Order::Greedy };
        Ok(Item { label: element.label.clone(), suffix, order, ..Item::of(self.symbol(&element.atom)?) })
    }

    fn kind(&self, token: &Token) -> Read<Symbol> {
        Ok(match self.aliases.get(&token.text) {
            Some(text) => Symbol::Literal(text.clone()),
            None if token.text.starts_with('\'') => Symbol::Literal(characters::text(token)?.unwrap_or_default()),
            None => Symbol::Token(token.text.clone()),
        })
    }

    fn symbol(&mut self, atom: &Atom) -> Read<Symbol> {
        match atom {
            Atom::Name(name) if name.text == "EOF" => Ok(Symbol::End),
            Atom::Name(name) if self.rules.contains_key(&*name.text) => Ok(Symbol::Rule(name.text.clone())),
            Atom::Name(name) if !is_token_name(&name.text) => {
                Err(Diagnostic::new(Code::UnknownSymbol, name.span, format!("no rule is called `{}`", name.text)))
            }
            Atom::Name(token) | Atom::Literal(token) => {
                let kind = self.kind(token)?;
                if self.kinds.contains(&&kind) {
                    return Ok(kind);
                }
                self.missing.entry(kind).or_insert(token.span);
                Ok(Symbol::Group(Vec::new()))
            }
            Atom::Block(branches) => self.alternatives(branches).map(Symbol::Group),
            Atom::Any => Ok(self.complement(Vec::new())),
            Atom::Not(inner, span) => {
                let members: Vec<&Atom> =
                    if let Atom::Block(branches) = &**inner { atoms(branches).collect() } else { vec![inner] };
                let kind = |atom: &Atom| match atom {
                    Atom::Name(token) | Atom::Literal(token) => self.kind(token),
                    _ => Err(Diagnostic::new(Code::Syntax, *span, "in a parser rule, `~` needs tokens after it")),
                };
                Ok(self.complement(members.into_iter().map(kind).collect::<Read<_>>()?))
            }
            Atom::Range(token, _) | Atom::Set(token) => {
                Err(Diagnostic::new(Code::Syntax, token.span, "only a lexer rule can hold a set of characters"))
            }
        }
    }

    fn complement(&mut self, excluded: Vec<Symbol>) -> Symbol {
        let words: String =
            excluded.iter().take(2).map(|kind| format!(" {}", spelling::word(kind).to_lowercase())).collect();
        // The spaces keep the name apart from those in the file, and from one another.
        let padding = " ".repeat(self.complements.len());
        let name = format!("any {}{words}{padding}", if excluded.is_empty() { "token" } else { "but" });
        Symbol::Rule(self.complements.entry(excluded).or_insert(name).clone())
    }
}
