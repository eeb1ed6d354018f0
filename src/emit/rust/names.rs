//! Rust names for a grammar's names, whatever those are.

use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use index_vec::IndexVec;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use crate::builder::program::Program;
use crate::grammar::{Grammar, TerminalId};
use crate::shape::{AbstractGrammar, DomainId, Member, NodeId};

/// The types that every generated file may define besides the grammar's.
const RESERVED: [&str; 9] =
    ["Arena", "Child", "Children", "Error", "Self", "Span", "SyntaxError", "Visitor", "VisitorMut"];

const PRELUDE: [(&str, &str); 7] = [
    ("Box", "::std::boxed::Box"),
    ("From", "::std::convert::From"),
    ("Option", "::std::option::Option"),
    ("Result", "::std::result::Result"),
    ("Sized", "::std::marker::Sized"),
    ("String", "::std::string::String"),
    ("Vec", "::std::vec::Vec"),
];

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
    types: FxHashMap<Type, String>,
    /// Each type in snake case, for the functions that deal with it.
    stems: FxHashMap<Type, String>,
    variants: FxHashMap<Member, String>,
    numbers: IndexSet<Member, FxBuildHasher>,
    /// The names of the prelude that the file uses and one of the tree's types hides.
    hidden: Vec<&'static str>,
    pub fields: IndexVec<NodeId, Vec<String>>,
    /// The constant for each token's number.
    pub tokens: IndexVec<TerminalId, String>,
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
            hidden: PRELUDE.iter().map(|(name, _)| *name).filter(|name| types.iter().any(|own| own == name)).collect(),
            types: all.iter().copied().zip(types).collect(),
            stems: all.iter().copied().zip(stems).collect(),
            numbers: by_domains(shape, &members),
            variants: members.into_iter().zip(variants).collect(),
            fields: fields.collect(),
            tokens: distinct(grammar.terminals.iter_enumerated().map(token).collect(), &[]).into(),
            all,
        }
    }

    pub fn of(&self, which: Type) -> &str {
        &self.types[&which]
    }

    pub fn variant(&self, member: Member) -> &str {
        &self.variants[&member]
    }

    /// `visit_expr`, for the verb `visit`.
    pub fn function(&self, verb: &str, which: Type) -> String {
        [verb, "_", self.stems[&which].trim_start_matches('_')].concat()
    }

    /// Each member's discriminant, which is the same in every enum. Converting between those then costs nothing.
    pub fn discriminant(&self, member: Member) -> usize {
        self.numbers.get_index_of(&member).unwrap_or_default()
    }

    pub fn member(&self, discriminant: usize) -> Member {
        self.numbers[discriminant]
    }

    /// In the order of their discriminants.
    pub fn members(&self) -> impl Iterator<Item = Member> + '_ {
        self.numbers.iter().copied()
    }

    pub fn is_leaf(&self, token: TerminalId) -> bool {
        self.numbers.contains(&Member::Leaf(token))
    }

    /// A name of the prelude, with its path if the grammar has taken it.
    pub fn prelude(&self, name: &'static str) -> &'static str {
        PRELUDE.iter().find(|(own, _)| *own == name && self.hidden.contains(own)).map_or(name, |(_, path)| path)
    }
}

/// Members of the same large domains side by side, so that one comparison tells whether a tree is in such a domain.
fn by_domains(shape: &AbstractGrammar, members: &[Member]) -> IndexSet<Member, FxBuildHasher> {
    let mut domains: Vec<&[Member]> = shape.named_domains().map(|(_, domain)| &domain.members[..]).collect();
    domains.sort_by_key(|members| std::cmp::Reverse(members.len()));
    let mut ranks: FxHashMap<Member, Vec<usize>> = FxHashMap::default();
    for (rank, members) in domains.into_iter().enumerate() {
        members.iter().for_each(|&member| ranks.entry(member).or_default().push(rank));
    }
    let mut members = members.to_vec();
    members.sort_by_key(|member| ranks.get(member).map_or(&[usize::MAX][..], Vec::as_slice));
    members.into_iter().collect()
}

/// Distinct names for functions: `prefix`, and each of `names` in snake case.
pub fn functions<'a>(prefix: &str, names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let wish = |name: &str| Wish {
        wanted: format!("{prefix}_{}", ascii(name).to_snake_case()),
        suffix: "_1",
        ..Wish::snake(name)
    };
    distinct(names.map(wish).collect(), &[])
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
fn distinct(mut wishes: Vec<Wish>, reserved: &[&str]) -> Vec<String> {
    // Rust compares identifiers in NFC, so the letter Å and the Ångström sign are one name.
    wishes.iter_mut().filter(|wish| !wish.wanted.is_ascii()).for_each(|wish| wish.wanted = wish.wanted.nfc().collect());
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
    let sign = |c: char| SIGNS.split_once(c).and_then(|(_, after)| after.split_whitespace().next());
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
pub fn ascii(text: &str) -> String {
    words(text).chars().map(|c| if c.is_ascii() { c.to_string() } else { format!(" U{:x} ", u32::from(c)) }).collect()
}

/// A keyword becomes a raw identifier.
fn ident(name: &str) -> String {
    if KEYWORDS.contains(&name) { format!("r#{name}") } else { name.to_owned() }
}
