//! `sac table`

use std::path::PathBuf;

use index_vec::IndexVec;
use serde_json::{Map, Value, json};

use super::source::load_rules;
use super::{Console, Outcome};
use crate::grammar::sets::TokenSet;
use crate::grammar::{END, NonterminalId, ParserKind, Symbol, TerminalId};
use crate::ll1::first_follow::{FirstFollow, Row, plain_terminal};
use crate::{Diagnostic, Error, Grammar, limits};

/// Print the nullable, FIRST, FOLLOW and director sets and the LL(1) table, or the LR item sets and tables
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sac table grammars/calc.sac --ll1")]
pub struct Arguments {
    /// The grammar file, or a language's name
    grammar: PathBuf,
    /// Show the grammar after its transformation to LL(1), not as written
    #[arg(long)]
    ll1: bool,
    #[command(flatten)]
    parser: super::parser_choice::ParserChoice,
    /// How to print the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

/// A wider table is printed as a list of its cells.
pub const GRID_WIDTH: usize = 160;

pub fn run(arguments: Arguments, console: &mut Console) -> Outcome {
    let (grammar, source) = load_rules(console, &arguments.grammar)?;
    let grammar = arguments.parser.apply(grammar).with_copies_named();
    if matches!(grammar.forced_parser, Some(ParserKind::Lr | ParserKind::Glr)) {
        if arguments.ll1 {
            return Err(super::Failure::Call("`--ll1` is not for `--parser lr` or `--parser glr`".to_owned()));
        }
        let table = console.require(&source, super::lr_table::LrTable::new(&grammar))?;
        return match arguments.format {
            Format::Text => console.print(&table.text()),
            Format::Json => console.print_line(&format!("{:#}", table.json())),
        };
    }
    let view = console.require(&source, View::new(&grammar, arguments.ll1))?;
    match arguments.format {
        Format::Text => console.print(&view.text()),
        Format::Json => console.print_line(&format!("{:#}", view.json())),
    }
}

pub struct View<'g> {
    grammar: &'g Grammar,
    first_follow: FirstFollow,
    rows: IndexVec<NonterminalId, Row>,
}

impl<'g> View<'g> {
    /// The grammar as written, or after its transformation to LL(1).
    pub fn new(grammar: &'g Grammar, is_transformed: bool) -> Result<Self, Error> {
        let first_follow = match is_transformed {
            true => FirstFollow::transformed(grammar, grammar.ll1()?),
            false => FirstFollow::written(grammar),
        };
        if first_follow.directors.iter().map(|director| director.iter().count()).sum::<usize>() > limits::PRINTED_CELLS
        {
            let span = grammar.nonterminals[grammar.starts[0]].span;
            return Err(Diagnostic::limit(span, limits::PRINTED_CELLS, "entries in a printed table").into());
        }
        Ok(View { grammar, rows: first_follow.rows(), first_follow })
    }

    /// The cells with more than one production.
    fn conflicts(&self) -> impl Iterator<Item = (&str, TerminalId, &[usize])> {
        let cells = self.first_follow.names.iter().zip(&self.rows).flat_map(|(name, row)| {
            row.iter().map(move |(&token, productions)| (name.as_str(), token, &productions[..]))
        });
        cells.filter(|(.., productions)| productions.len() > 1)
    }

    fn json(&self) -> Value {
        let FirstFollow { names, productions, directors, sets } = &self.first_follow;
        let terminal_names = json_names(self.grammar);
        let terminal = |id: TerminalId| terminal_names[id].as_str();
        let set = |tokens: &TokenSet| {
            let mut names: Vec<&str> = tokens.iter().map(terminal).collect();
            names.sort_unstable();
            json!(names)
        };
        let by_name = |value: &dyn Fn(NonterminalId) -> Value| -> Map<String, Value> {
            names.iter_enumerated().map(|(id, name)| (name.clone(), value(id))).collect()
        };
        let symbol = |symbol: &Symbol| match *symbol {
            Symbol::Terminal(id) => terminal(id),
            Symbol::Nonterminal(id) => &names[id],
        };
        let productions = productions.iter().zip(directors).map(|((lhs, symbols), director)| {
            // A literal may be spelt like a rule.
let kinds: Vec<&str> = symbols.iter().map(|symbol| if symbol.terminal().is_some() { "terminal" } else { "nonterminal" }).collect();
json!({"lhs": names[*lhs], "rhs": symbols.iter().map(symbol).collect::<Vec<_>>(), "director": set(director), "kinds": kinds})
        });
        let row = |id: NonterminalId| {
            self.rows[id].iter().map(|(&token, cell)| (terminal(token).to_owned(), json!(cell))).collect()
        };
        let conflict =
            |(name, token, cell)| json!({"nonterminal": name, "terminal": terminal(token), "productions": cell});
        json!({
            "nullable": names.iter().zip(&sets.nullable).filter(|(_, is)| **is).map(|(name, _)| name).collect::<Vec<_>>(),
            "first": by_name(&|id| set(&sets.first[id])),
            "follow": by_name(&|id| set(&sets.follow[id])),
            "ll1": self.conflicts().next().is_none(),
            "productions": productions.collect::<Vec<_>>(),
            "table": by_name(&|id| Value::Object(row(id))),
            "conflicts": self.conflicts().map(conflict).collect::<Vec<_>>(),
        })
    }

    pub fn text(&self) -> String {
        let FirstFollow { names, productions, directors, sets } = &self.first_follow;
        let heading = |words: &[&str]| words.iter().map(|&word| word.to_owned()).collect::<Vec<_>>();
        let mut facts = vec![heading(&["Nonterminal", "Nullable", "FIRST", "FOLLOW"])];
        facts.extend(names.iter_enumerated().map(|(id, name)| {
            let nullable = if sets.nullable[id] { "yes" } else { "no" };
            vec![name.clone(), nullable.to_owned(), self.set(&sets.first[id]), self.set(&sets.follow[id])]
        }));
        let mut numbered = vec![heading(&["", "Production", "Director set"])];
        numbered.extend(productions.iter().zip(directors).enumerate().map(|(index, ((lhs, symbols), director))| {
            let word = |symbol: &Symbol| match *symbol {
                Symbol::Terminal(id) => self.terminal(id),
                Symbol::Nonterminal(id) => names[id].clone(),
            };
            let rhs = if symbols.is_empty() {
                "λ".to_owned()
            } else {
                symbols.iter().map(word).collect::<Vec<_>>().join(" ")
            };
            vec![(index + 1).to_string(), format!("{} → {rhs}", names[*lhs]), self.set(director)]
        }));
        let conflicts: String = self
            .conflicts()
            .map(|(name, token, cell)| {
                format!("  {name} before {}: productions {}\n", self.terminal(token), numbers(cell))
            })
            .collect();
        let verdict = match conflicts.is_empty() {
            true => "The grammar is LL(1).\n".to_owned(),
            false => format!("The grammar is not LL(1) as written; `--ll1` shows what Sac makes of it.\n{conflicts}"),
        };
        [columns(&facts), columns(&numbered), self.table(), verdict].join("\n")
    }

    fn table(&self) -> String {
        let mut used = TokenSet::none(self.grammar.terminals.len());
        self.first_follow.directors.iter().for_each(|director| _ = used.absorb(director));
        let tokens: Vec<TerminalId> = end_last(&used).collect();
        let heading: Vec<String> =
            ["Table".to_owned()].into_iter().chain(tokens.iter().map(|&id| self.terminal(id))).collect();
        let rows = self.first_follow.names.iter().zip(&self.rows);
        if heading.iter().map(|word| word.chars().count() + 2).sum::<usize>() > GRID_WIDTH {
            let lists = rows.map(|(name, row)| {
                let cells = row.iter().map(|(&token, cell)| format!("{}: {}", self.terminal(token), numbers(cell)));
                vec![name.clone(), cells.collect::<Vec<_>>().join("  ")]
            });
            return format!("Table\n{}", columns(&lists.collect::<Vec<_>>()));
        }
        let grid = rows.map(|(name, row)| {
            let cells = tokens.iter().map(|token| row.get(token).map_or(String::new(), |cell| numbers(cell)));
            [name.clone()].into_iter().chain(cells).collect()
        });
        columns(&[heading].into_iter().chain(grid).collect::<Vec<_>>())
    }

    fn terminal(&self, id: TerminalId) -> String {
        plain_terminal(self.grammar, id)
    }

    fn set(&self, tokens: &TokenSet) -> String {
        end_last(tokens).map(|id| self.terminal(id)).collect::<Vec<_>>().join(" ")
    }
}

pub fn end_last(tokens: &TokenSet) -> impl Iterator<Item = TerminalId> {
    tokens.iter().filter(|&id| id != END).chain(tokens.contains(END).then_some(END))
}

/// Each terminal's bare name, or its full spelling if it is a `~X` or a literal with the name of a token.
pub fn json_names(grammar: &Grammar) -> IndexVec<TerminalId, String> {
    let is_named = |id: &TerminalId| {
        grammar.terminals[*id].kind != crate::grammar::TerminalKind::Literal && grammar.terminals[*id].plain.is_none()
    };
    let named: rustc_hash::FxHashSet<&str> =
        grammar.terminals.indices().filter(is_named).map(|id| grammar.terminals[id].name.as_str()).collect();
    let name = |(id, terminal): (TerminalId, &crate::grammar::Terminal)| match is_named(&id)
        || (terminal.plain.is_none() && !named.contains(terminal.name.as_str()))
    {
        true => terminal.name.clone(),
        false => terminal.text(),
    };
    grammar.terminals.iter_enumerated().map(name).collect()
}

/// The text counts productions from 1.
fn numbers(cell: &[usize]) -> String {
    cell.iter().map(|index| (index + 1).to_string()).collect::<Vec<_>>().join(",")
}

/// Lines up `rows`. A very long entry pushes on the rest of its own row only.
pub fn columns(rows: &[Vec<String>]) -> String {
    const WIDEST: usize = 60;
    let width = |column: usize| {
        let lengths = rows.iter().filter_map(|row| Some(row.get(column)?.chars().count()));
        lengths.filter(|&length| length <= WIDEST).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        let padded: String = row.iter().zip(&widths).map(|(entry, &width)| format!("{entry:width$}  ")).collect();
        format!("{}\n", padded.trim_end())
    };
    rows.iter().map(line).collect()
}
