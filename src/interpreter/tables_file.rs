//! The tables file: all that a `Parser` is, as JSON. `docs/tables.md` describes the format.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::stored_lexer::{Lexer, nested};
use crate::builder::action::Action;
use crate::builder::program::{Instruction, Program, Role};
use crate::diagnostic::{Code, Diagnostic, Error, Span};
use crate::engine::lr_tables::LrTables;
use crate::engine::tables::{Automaton, Lists, Step, Tables};
use crate::grammar::{ProductionId, TerminalId};
use crate::interpreter::parser::{ParseTables, Parser};
use crate::interpreter::validity;
use crate::limits;
use crate::shape::{AbstractGrammar, Count, Domain, DomainId, Field, Member, Operator};
use std::borrow::Cow;

const FORMAT: &str = "sac-tables";
/// A later version is written only for what the earlier ones cannot hold.
const VERSION: u64 = 3;

#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
pub struct File {
    format: String,
    version: u64,
    #[serde(rename = "abstract")]
    pub shape: Shape,
    #[serde(default)]
    pub order: Order,
    tokens: Vec<Token>,
    pub lexer: Lexer,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    starts: Vec<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    rules: Vec<Vec<Alternative>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lr: Option<Lr>,
    actions: Vec<Action<ProductionId>>,
    instructions: Vec<Instruction>,
    constants: Vec<String>,
}

/// Things are numbered by their places in these lists, since JSON does not promise to keep the order of keys.
#[derive(Default, Serialize, Deserialize)]
pub struct Order {
    pub roots: Vec<String>,
    domains: Vec<String>,
    pub operators: Vec<String>,
}

impl Order {
    pub fn of(shape: &Shape) -> Order {
        Order {
            roots: shape.roots.keys().cloned().collect(),
            domains: shape.domains.keys().cloned().collect(),
            operators: shape.operators.keys().cloned().collect(),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Lr {
    symbols: Vec<u32>,
    states: Vec<Vec<u32>>,
    sets: Vec<Vec<u32>>,
    pub rules: Vec<Vec<u32>>,
    #[serde(default)]
    pub marked: Vec<Vec<u32>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    general: Option<General>,
}

#[derive(Serialize, Deserialize)]
struct General {
    ordered: bool,
    choices: Vec<Vec<u32>>,
}

#[derive(Serialize, Deserialize)]
pub struct Shape {
    roots: IndexMap<String, String>,
    tokens: Vec<String>,
    domains: IndexMap<String, Vec<String>>,
    operators: IndexMap<String, Vec<StoredField>>,
}

#[derive(Serialize, Deserialize)]
struct StoredField {
    name: String,
    domain: String,
    count: String,
    labelled: bool,
    flat: bool,
}

#[derive(Serialize, Deserialize)]
struct Token {
    name: String,
    leaf: Option<String>,
    kept: bool,
    marked: bool,
}

#[derive(Serialize, Deserialize)]
struct Alternative {
    on: Vec<u16>,
    steps: Vec<StoredStep>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredStep {
    Token(u16),
    Rule(u32),
    Action(u32),
}

impl Parser {
    /// The JSON that `sac generate --target tables` writes.
    ///
    /// ```
    /// let tables = sac::Grammar::read("$terminal Number\nE → - E $operator Minus | Number")?.parser()?.tables();
    /// let parser = sac::Parser::from_tables(&tables)?;
    /// assert_eq!(parser.parse("- 1")?.sexpr(), "(Minus 1)");
    /// # Ok::<(), sac::Error>(())
    /// ```
    pub fn tables(&self) -> String {
        let serde_json::Value::Object(file) = serde_json::json!(File::of(self)) else { return String::new() };
        let lines: Vec<String> = file.iter().map(|(key, value)| format!("\"{key}\": {value}")).collect();
        format!("{{\n{}\n}}\n", lines.join(",\n"))
    }

    /// Loads a tables file of this release or an earlier one. [`Parser::tables`] has an example.
    pub fn from_tables(json: &str) -> Result<Parser, Error> {
        let json = json.trim_start_matches('\u{feff}');
        let bad = |cause: String| {
            Diagnostic::new(Code::BadTables, Span::default(), cause)
                .with_fix("write it with `sac generate --target tables`")
        };
        let (depth, digits) = extremes(json);
        if depth > limits::TABLES_NESTING {
            return Err(
                Diagnostic::limit(Span::default(), limits::TABLES_NESTING, "nested brackets in a tables file").into()
            );
        }
        match read::<Header>(json).map_err(|cause| bad(format!("this is no tables file: {cause}")))? {
            Header { format, .. } if format != FORMAT => {
                Err(bad(format!("this is no tables file: its format is `{format}`")))?
            }
            Header { version: 1..=VERSION, .. } => {}
            Header { version, .. } => {
                Err(bad(format!("the tables have version {version}, but this Sac reads up to version {VERSION}"))
                    .with_fix("use a newer Sac"))?
            }
        }
        // No index is that large, and the types of indices must not meet one.
        if digits > 9 {
            return Err(bad("the tables are damaged: a number is too large".to_owned()).into());
        }
        let file = read::<File>(json).map_err(|cause| bad(format!("the tables are damaged: {cause}")))?;
        Ok(super::migration::load(file, json).map_err(bad)?)
    }
}

pub fn read<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, String> {
    let mut reader = serde_json::Deserializer::from_str(json);
    reader.disable_recursion_limit();
    T::deserialize(&mut reader).and_then(|value| reader.end().map(|()| value)).map_err(|error| error.to_string())
}

/// How deep the brackets nest, and the most digits in a row, outside strings.
fn extremes(json: &str) -> (usize, usize) {
    let (mut digits, mut most_digits) = (0, 0);
    let (mut depth, mut deepest, mut in_string, mut bytes) = (0_usize, 0, false, json.bytes());
    while let Some(byte) = bytes.next() {
        match (byte, in_string) {
            (b'"', _) => in_string = !in_string,
            (b'\\', true) => _ = bytes.next(),
            (b'[' | b'{', false) => depth += 1,
            (b']' | b'}', false) => depth = depth.saturating_sub(1),
            _ => {}
        }
        digits = if byte.is_ascii_digit() && !in_string { digits + 1 } else { 0 };
        (deepest, most_digits) = (deepest.max(depth), most_digits.max(digits));
    }
    (deepest, most_digits)
}

impl File {
    pub fn of(parser: &Parser) -> File {
        let Parser { shape, program, tables, .. } = parser;
        let in_trees = shape.tokens();
        let tokens = program.tokens.iter_enumerated().map(|(id, role)| Token {
            name: tables.names()[id.index()].to_string(),
            leaf: in_trees.binary_search(&id).is_ok().then(|| shape.leaves[id].clone()),
            kept: role.kept,
            marked: role.marked,
        });
        let (stored, lexer) = (Shape::of(shape), Lexer::of(tables.lexer()));
        let (starts, rules, lr) = match tables {
            ParseTables::Ll1(tables, starts) => (starts.clone(), stored_rules(tables), None),
            ParseTables::Lr(tables) => {
                let general = tables
                    .general
                    .as_ref()
                    .map(|general| General { ordered: general.is_ordered, choices: nested(&general.choices) });
                let [states, sets, rules, marked] =
                    [&tables.states, &tables.sets, &tables.rules, &parser.marked].map(nested);
                (
                    Vec::new(),
                    Vec::new(),
                    Some(Lr { symbols: tables.symbols.to_vec(), states, sets, rules, marked, general }),
                )
            }
        };
        File {
            format: FORMAT.to_owned(),
            version: lexer.version().max(if lr.is_some() { 2 } else { 1 }),
            order: Order::of(&stored),
            shape: stored,
            tokens: tokens.collect(),
            lexer,
            starts,
            rules,
            lr,
            actions: parser.actions.clone(),
            instructions: program.instructions.raw.clone(),
            constants: program.constants.clone(),
        }
    }

    pub fn into_parser(mut self) -> Result<Parser, String> {
        let columns = self.tokens.len();
        if !(1..=limits::TERMINALS).contains(&columns) || self.rules.len().saturating_mul(columns) > limits::TABLE_CELLS
        {
            return Err("they have no tokens, or too many tokens or rules".to_owned());
        }
        let is_ordered = reorder(&mut self.shape.roots, &self.order.roots)
            && reorder(&mut self.shape.domains, &self.order.domains)
            && reorder(&mut self.shape.operators, &self.order.operators);
        is_ordered.then_some(()).ok_or("`order` does not list the keys of `abstract`")?;
        let (automaton, names) =
            (self.lexer.into_automaton()?, self.tokens.iter().map(|token| token.name.clone().into()).collect());
        let (mut ranking, mut marked_symbols) = (None, Vec::new());
        let tables = match self.lr {
            None => {
                ParseTables::Ll1(Box::new(ll1_tables(automaton, names, &self.rules, self.actions.len())?), self.starts)
            }
            Some(Lr { symbols, states, sets, rules, marked, general }) => {
                (ranking, marked_symbols) = (general, marked);
                let [states, sets, rules] = [states, sets, rules].map(Lists::from_iter);
                let (roots, symbols) = (self.shape.roots.len() as u32, symbols.into());
                ParseTables::Lr(Box::new(LrTables {
                    automaton,
                    names,
                    roots,
                    symbols,
                    states,
                    sets,
                    rules,
                    general: None,
                    dense: Default::default(),
                }))
            }
        };
        let roles = self.tokens.iter().map(|token| Role { kept: token.kept, marked: token.marked }).collect();
        let program = Program::new(roles, self.instructions.into_iter().collect(), self.constants);
        let mut parser = Parser::assemble(self.shape.into_shape(&self.tokens)?, program, tables, self.actions);
        parser.marked = Lists::from_iter(marked_symbols);
        validity::check(&parser)?;
        crate::lexing::complete(match &mut parser.tables {
            ParseTables::Ll1(tables, _) => &mut tables.automaton,
            ParseTables::Lr(tables) => &mut tables.automaton,
        });
        if let (ParseTables::Lr(tables), Some(General { ordered, choices })) = (&mut parser.tables, ranking) {
            let choices = Some(Lists::from_iter(choices))
                .filter(|choices| validity::choices_fit(tables, choices))
                .ok_or("the choices do not fit the rules")?;
            tables.general = Some(super::general(
                &parser.shape,
                &parser.program,
                &parser.actions,
                &tables.automaton,
                choices,
                ordered,
            ));
        }
        Ok(parser)
    }
}

/// Puts `map` in the order of `keys`, if those are its keys.
fn reorder<T>(map: &mut IndexMap<String, T>, keys: &[String]) -> bool {
    let ordered: IndexMap<String, T> = keys.iter().filter_map(|key| map.swap_remove_entry(key)).collect();
    std::mem::replace(map, ordered).is_empty() && map.len() == keys.len()
}

fn stored_rules(tables: &Tables) -> Vec<Vec<Alternative>> {
    let rules = tables.predictions.chunks(tables.names.len()).map(|row| {
        let mut directors: std::collections::BTreeMap<usize, Vec<u16>> = Default::default();
        for (token, &production) in row.iter().enumerate().filter(|(_, production)| **production != 0) {
            directors.entry(production as usize).or_default().push(token as u16);
        }
        let step = |&step: &u32| match Step::unpack(step) {
            Step::Token(token) => StoredStep::Token(token),
            Step::Nonterminal(rule) => StoredStep::Rule(rule),
            Step::Action(action) => StoredStep::Action(action),
        };
        let steps =
            |number: usize| tables.steps[tables.ends[number - 1] as usize..tables.ends[number] as usize].iter().rev();
        directors.into_iter().map(|(number, on)| Alternative { on, steps: steps(number).map(step).collect() }).collect()
    });
    rules.collect()
}

fn ll1_tables(
    automaton: Automaton,
    names: Cow<'static, [Cow<'static, str>]>,
    rules: &[Vec<Alternative>],
    actions: usize,
) -> Result<Tables, String> {
    let columns = names.len();
    let (mut predictions, mut ends, mut steps) = (vec![0; rules.len() * columns], vec![0], Vec::new());
    for (alternatives, row) in rules.iter().zip(predictions.chunks_mut(columns)) {
        for alternative in alternatives {
            for &token in &alternative.on {
                *row.get_mut(usize::from(token))
                    .filter(|cell| **cell == 0)
                    .ok_or("a rule has an unknown token, or one twice")? = ends.len() as u32;
            }
            for step in alternative.steps.iter().rev() {
                steps.push(Step::pack(match *step {
                    StoredStep::Token(token) if (1..columns).contains(&usize::from(token)) => Step::Token(token),
                    StoredStep::Rule(rule) if (rule as usize) < rules.len() => Step::Nonterminal(rule),
                    StoredStep::Action(action) if (action as usize) < actions => Step::Action(action),
                    _ => return Err("a step names a token, rule or action that is not there".to_owned()),
                }));
            }
            ends.push(steps.len() as u32);
        }
    }
    Ok(Tables { automaton, names, predictions: predictions.into(), ends: ends.into(), steps: steps.into() })
}

impl Shape {
    fn of(shape: &AbstractGrammar) -> Shape {
        let name = |id: DomainId| shape.domains[id].name.clone();
        let field = |field: &Field| StoredField {
            name: field.name.clone(),
            domain: name(field.domain),
            count: field.count.sign().to_owned(),
            labelled: field.labelled,
            flat: field.flat,
        };
        let members =
            |domain: &Domain| domain.members.iter().map(|&member| shape.member_name(member).to_owned()).collect();
        Shape {
            roots: shape.roots.iter().map(|(root, domain)| (root.clone(), name(*domain))).collect(),
            tokens: shape.tokens().into_iter().map(|id| shape.leaves[id].clone()).collect(),
            domains: shape.named_domains().map(|(id, domain)| (name(id), members(domain))).collect(),
            operators: shape
                .operators
                .iter()
                .map(|each| (each.name.clone(), each.fields.iter().map(field).collect()))
                .collect(),
        }
    }

    fn into_shape(self, tokens: &[Token]) -> Result<AbstractGrammar, String> {
        let leaves = tokens
            .iter()
            .enumerate()
            .filter_map(|(id, token)| Some((token.leaf.as_ref()?, Member::Leaf(TerminalId::new(id)))));
        let nodes = self.operators.keys().enumerate().map(|(id, name)| (name, Member::Node(id.into())));
        let members: FxHashMap<&String, Member> = leaves.chain(nodes).collect();
        let member = |name: &String| members.get(name).copied().ok_or_else(|| format!("Ĝ does not define `{name}`"));
        let mut domains: IndexMap<&String, Vec<Member>> = IndexMap::new();
        for (name, members) in &self.domains {
            domains.insert(name, members.iter().map(member).collect::<Result<_, _>>()?);
        }
        for name in self.roots.values().chain(self.operators.values().flatten().map(|field| &field.domain)) {
            if !domains.contains_key(name) {
                domains.insert(name, vec![member(name)?]);
            }
        }
        let domain = |name: &String| DomainId::new(domains.get_index_of(name).unwrap_or_default());
        let field = |field: &StoredField| {
            let count = Count::ALL
                .into_iter()
                .find(|count| count.sign() == field.count)
                .ok_or("a field has an unknown count")?;
            Ok(Field {
                name: field.name.clone(),
                labelled: field.labelled,
                domain: domain(&field.domain),
                count,
                flat: field.flat,
            })
        };
        let operator = |(name, fields): (&String, &Vec<StoredField>)| {
            Ok(Operator { name: name.clone(), fields: fields.iter().map(field).collect::<Result<_, String>>()? })
        };
        Ok(AbstractGrammar {
            roots: self.roots.iter().map(|(root, name)| (root.clone(), domain(name))).collect(),
            leaves: tokens.iter().map(|token| token.leaf.clone().unwrap_or_else(|| token.name.clone())).collect(),
            operators: self.operators.iter().map(operator).collect::<Result<_, String>>()?,
            domains: domains
                .iter()
                .map(|(name, members)| Domain { name: (*name).clone(), members: members.clone() })
                .collect(),
        })
    }
}
