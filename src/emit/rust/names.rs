//! Rust names for a grammar's names, whatever those are.

use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use index_vec::IndexVec;
use proc_macro2::{Ident, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::{Grammar, TerminalId};
use crate::runtime::program::Program;
use crate::shape::{AbstractGrammar, DomainId, Member, NodeId};

/// The types that every generated file may define besides the grammar's.
const RESERVED: [&str; 9] =
    ["Arena", "Child", "Children", "Error", "Self", "Span", "SyntaxError", "Visitor", "VisitorMut"];

#[rustfmt::skip]
const KEYWORDS: [&str; 48] = [
    "abstract", "as", "async", "await", "become", "box", "break", "const", "continue", "do", "dyn", "else", "enum",
    "extern", "false", "final", "fn", "for", "gen", "if", "impl", "in", "let", "loop", "macro", "match", "mod", "move",
    "mut", "override", "priv", "pub", "ref", "return", "static", "struct", "trait", "true", "try", "type", "typeof",
    "unsafe", "unsized", "use", "virtual", "where", "while", "yield",
];

const SIGNS: &str = "! Bang \" Quote # Hash $ Dollar % Percent & Amp ' Apostrophe ( LParen ) RParen * Star + Plus , Comma \
    - Minus . Dot / Slash : Colon ; Semi < Lt = Eq > Gt ? Question @ At [ LBracket \\ Backslash ] RBracket ^ Caret \
    _ Underscore ` Backtick { LBrace | Pipe } RBrace ~ Tilde";

/// A type of the tree: a struct for a member, or an enum for a domain of several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Struct(Member),
    Enum(DomainId),
}

pub struct Names {
    /// Enums, then operators, then leaves.
    pub all: Vec<Type>,
    types: FxHashMap<Type, Ident>,
    /// Each type in snake case, for the functions that deal with it.
    stems: FxHashMap<Type, String>,
    variants: FxHashMap<Member, Ident>,
    numbers: FxHashMap<Member, usize>,
    pub fields: IndexVec<NodeId, Vec<Ident>>,
    /// The constant for each token's number.
    pub tokens: IndexVec<TerminalId, Ident>,
}

impl Names {
    pub fn new(grammar: &Grammar, shape: &AbstractGrammar, program: &Program) -> Names {
        let members: Vec<Member> =
            shape.operators.indices().map(Member::Node).chain(program.leaves().into_iter().map(Member::Leaf)).collect();
        let all: Vec<Type> = shape
            .named_domains()
            .map(|(id, _)| Type::Enum(id))
            .chain(members.iter().copied().map(Type::Struct))
            .collect();
        let wish = |each: &Type| match *each {
            Type::Enum(id) => Wish::camel(&shape.domains[id].name, "Kind"),
            Type::Struct(Member::Node(id)) => Wish::camel(&shape.operators[id].name, "Node"),
            // A lone letter such as `λ` is a sign.
            Type::Struct(Member::Leaf(id)) if shape.leaves[id].chars().count() == 1 => {
                Wish::camel(&ascii(&shape.leaves[id]), "Token")
            }
            Type::Struct(Member::Leaf(id)) => Wish::camel(&shape.leaves[id], "Token"),
        };
        let types = distinct(all.iter().map(wish).collect(), &RESERVED);
        let variants = distinct(members.iter().map(|&member| wish(&Type::Struct(member))).collect(), &["Self"]);
        let stems = distinct(types.iter().map(|name| Wish::snake(name)).collect(), &[]);
        let fields = shape.operators.iter().map(|operator| {
            let wishes = operator.fields.iter().map(|field| Wish::snake(&field.name)).collect();
            distinct(wishes, &["span", "self", "super", "crate"]).iter().map(|name| ident(name)).collect()
        });
        let token = |(id, terminal): (TerminalId, &crate::grammar::Terminal)| {
            let name = if id == crate::grammar::END { "EndOfInput" } else { &terminal.name };
            Wish { wanted: format!("T_{}", ascii(name).to_shouty_snake_case()), written: name.to_owned(), suffix: "_" }
        };
        Names {
            types: all.iter().copied().zip(types.iter().map(|name| ident(name))).collect(),
            stems: all.iter().copied().zip(stems).collect(),
            numbers: members.iter().copied().zip(0..).collect(),
            variants: members.into_iter().zip(variants.iter().map(|name| ident(name))).collect(),
            fields: fields.collect(),
            tokens: distinct(grammar.terminals.iter_enumerated().map(token).collect(), &[])
                .iter()
                .map(|name| ident(name))
                .collect(),
            all,
        }
    }

    pub fn of(&self, which: Type) -> &Ident {
        &self.types[&which]
    }

    pub fn variant(&self, member: Member) -> &Ident {
        &self.variants[&member]
    }

    /// `visit_expr`, for the verb `visit`.
    pub fn function(&self, verb: &str, which: Type) -> Ident {
        ident(&format!("{verb}_{}", self.stems[&which].trim_start_matches('_')))
    }

    /// Each member's discriminant, which is the same in every enum. Converting between those then costs nothing.
    pub fn discriminant(&self, member: Member) -> proc_macro2::Literal {
        super::text::number(self.numbers[&member])
    }

    pub fn members(&self) -> impl Iterator<Item = Member> + '_ {
        self.all.iter().filter_map(|each| if let Type::Struct(member) = each { Some(*member) } else { None })
    }

    /// Whether one of the tree's types hides this name of the prelude.
    pub fn hides(&self, name: &str) -> bool {
        self.types.values().any(|own| own == name)
    }
}

/// Distinct names for functions: `prefix`, and each of `names` in snake case.
pub fn functions<'a>(prefix: &str, names: impl Iterator<Item = &'a str>) -> Vec<Ident> {
    let wish = |name: &str| Wish {
        wanted: format!("{prefix}_{}", ascii(name).to_snake_case()),
        suffix: "_1",
        ..Wish::snake(name)
    };
    distinct(names.map(wish).collect(), &[]).iter().map(|name| ident(name)).collect()
}

struct Wish {
    wanted: String,
    written: String,
    /// What is appended if the name is taken.
    suffix: &'static str,
}

impl Wish {
    fn camel(written: &str, suffix: &'static str) -> Wish {
        let is_fit = written.starts_with(char::is_uppercase) && written.chars().all(|c| c != '_' && fits(c));
        let wanted = if is_fit { written.to_owned() } else { words(written).to_upper_camel_case() };
        Wish { wanted: with_initial(wanted, "N"), written: written.to_owned(), suffix }
    }

    fn snake(written: &str) -> Wish {
        let is_fit = written.chars().all(|c| fits(c) && !c.is_uppercase()) && !written.contains("__") && written != "_";
        let wanted = if is_fit { written.to_owned() } else { words(written).to_snake_case() };
        Wish { wanted: with_initial(wanted, "n"), written: written.to_owned(), suffix: "_" }
    }
}

/// Names that are already as Rust wants them choose first, and no choice depends on the order of `wishes`.
fn distinct(wishes: Vec<Wish>, reserved: &[&str]) -> Vec<String> {
    let mut taken: FxHashSet<String> = reserved.iter().map(|name| (*name).to_owned()).collect();
    let mut order: Vec<usize> = (0..wishes.len()).collect();
    order.sort_by_key(|&at| (wishes[at].wanted != wishes[at].written, &wishes[at].written));
    order.retain(|&at| !taken.insert(wishes[at].wanted.clone()));
    let mut names: Vec<String> = wishes.iter().map(|wish| wish.wanted.clone()).collect();
    for at in order {
        let stem = format!("{}{}", wishes[at].wanted.trim_end_matches('_'), wishes[at].suffix);
        let numbered = (2..).map(|number| format!("{}{number}", stem.trim_end_matches('1')));
        let mut candidates = std::iter::once(stem.clone()).chain(numbered);
        names[at] = candidates.find(|name| taken.insert(name.clone())).unwrap_or_default();
    }
    names
}

fn fits(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || (c.is_alphabetic() && unicode_ident::is_xid_start(c))
}

fn with_initial(name: String, initial: &str) -> String {
    if name.is_empty() || name.starts_with(|c: char| c.is_ascii_digit()) { format!("{initial}{name}") } else { name }
}

/// `text` as words that an identifier can hold. Signs are spelt out, unless they only join or enclose words.
fn words(text: &str) -> String {
    if text.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return text.to_owned();
    }
    let has_words = text.chars().any(|c| c != '_' && fits(c));
    let sign = |c: char| SIGNS.split_whitespace().skip_while(|word| !word.chars().eq([c])).nth(1);
    let spell = |c: char| match (c, if c.is_ascii_punctuation() { sign(c) } else { None }) {
        ('-' | '_' | '<' | '>' | ' ', _) if has_words => " ".to_owned(),
        ('\'', _) if has_words => " Prime ".to_owned(),
        (_, Some(name)) => format!(" {name} "),
        ('\n', _) => " Newline ".to_owned(),
        _ if fits(c) => c.to_string(),
        _ => format!(" U{:x} ", u32::from(c)),
    };
    text.chars().map(spell).collect()
}

/// `words` for a private name. Lints on letters that look alike cannot be allowed for one module alone.
fn ascii(text: &str) -> String {
    words(text).chars().map(|c| if c.is_ascii() { c.to_string() } else { format!(" U{:x} ", u32::from(c)) }).collect()
}

/// A keyword becomes a raw identifier.
pub fn ident(name: &str) -> Ident {
    let is_keyword = KEYWORDS.contains(&name);
    if is_keyword { Ident::new_raw(name, Span::call_site()) } else { Ident::new(name, Span::call_site()) }
}
