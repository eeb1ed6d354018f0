//! The engine's tables as a Rust value that is unpacked when it is first used.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::Model;
use super::code::{Code, open, put};
use super::packing::Packer;
use crate::engine::lr_tables::{General, LrTables};
use crate::engine::tables::{Automaton, Closer, Context, Lists, Phrase, Step, Tables, Wording};
use crate::interpreter::parser::{ParseTables, Parser};

/// The constant of `ll1_tables` in `support/packed.rs.in`. With it, precedence levels repeat one another.
const OWN_RULE: u32 = 3;

pub fn token_constants(model: &Model, code: &mut Code) {
    for (kind, name) in model.names.tokens.iter().enumerate() {
        put!(code, "const {name}: u16 = {kind};");
    }
}

/// `DATA`, which has the tables, and what `support/top_down.rs.in` needs to run `actions`.
pub fn data(parser: &Parser, actions: &Lists, code: &mut Code) {
    code.gap().verbatim(include_str!("support/packed.rs.in"));
    let fields = match &parser.tables {
        ParseTables::Ll1(..) => "tables: Tables, moves: Pool<Moves>, marked: Cow<'static, [u32]>, actions: Lists",
        ParseTables::Lr(_) => "tables: LrTables, rules: Rules",
    };
    put!(code.gap(), "struct Data {{ {fields} }}");
    put!(code.gap(), "static DATA: std::sync::LazyLock<Data> = std::sync::LazyLock::new(unpack);");
    open!(code.gap(), "fn unpack() -> Data");
    put!(code, "let mut packed = Packed::new(PACKED);");
    let mut writer = Writer { packer: Packer::default(), code };
    writer.automaton(parser.tables.lexer());
    writer.texts("names", parser.tables.names());
    match &parser.tables {
        ParseTables::Ll1(tables, _) => {
            writer.ll1(tables);
            let marked: Vec<u32> = parser.program.tokens.iter().map(|role| role.marked.into()).collect();
            writer.numbers("marked", &marked);
            writer.lists("actions", actions);
            put!(writer.code, "Data {{ tables, moves: Pool::default(), marked, actions }}");
        }
        ParseTables::Lr(tables) => {
            writer.lr(tables);
            parser.one_pass().into_iter().for_each(|rules| writer.lists("plans", &rules.plans));
            put!(writer.code, "Data {{ rules: Rules::new(&tables, plans), tables }}");
        }
    }
    let Writer { packer, code } = writer;
    code.close();
    code.gap().long_text("PACKED", &packer.finish());
}

/// Each method packs some tables, and writes the statements that take them out in the same order.
struct Writer<'c> {
    packer: Packer,
    code: &'c mut Code,
}

impl Writer<'_> {
    fn numbers(&mut self, name: &str, values: &[u32]) {
        self.packer.numbers(values.iter().copied());
        put!(self.code, "let {name} = packed.numbers();");
    }

    fn short_numbers(&mut self, name: &str, values: &[u16]) {
        self.packer.numbers(values.iter().copied());
        put!(self.code, "let {name} = packed.short_numbers();");
    }

    fn lists(&mut self, name: &str, lists: &Lists) {
        self.packer.lists(lists);
        put!(self.code, "let {name} = packed.lists();");
    }

    fn texts(&mut self, name: &str, texts: &[Cow<str>]) {
        self.code.list(format_args!("let {name} = texts(&["), texts.iter().map(|text| format!("{text:?}")), "]);");
    }

    fn automaton(&mut self, automaton: &Automaton) {
        let Automaton { ascii, ranges, width, rows, matches, guards, context, wording } = automaton;
        self.packer.numbers(*ascii);
        let starts = [0].into_iter().chain(ranges.iter().map(|&(start, _)| start));
        self.packer
            .numbers(ranges.iter().zip(starts).flat_map(|(&(start, column), last)| [start - last, column.into()]));
        let numbered = |row: &'_ [u32]| {
            [row[0]].into_iter().chain(row[1..].iter().map(|state| state / *width as u32)).collect::<Vec<u32>>()
        };
        self.packer.numbers(rows.chunks(*width).flat_map(numbered));
        self.packer.numbers(matches.iter().flat_map(|found| [found.token, found.otherwise]));
        let closers = matches.iter().enumerate().filter_map(|(index, found)| {
            let Closer { pieces, nested, alone, ignores_case, ends_with_input, is_lazy, around_group } =
                found.closer.as_ref()?;
            let flags = format!("nested: {nested}, alone: {alone}, ignores_case: {ignores_case}");
            let flags = format!("{flags}, ends_with_input: {ends_with_input}, is_lazy: {is_lazy}");
            Some(format!("({index}, Closer {{ pieces: texts(&{pieces:?}), {flags}, around_group: {around_group:?} }})"))
        });
        self.code.list(format_args!("let automaton = packed.automaton({width}, vec!["), closers, "]);");
        if !guards.is_empty() {
            self.guards(automaton);
        }
        context.iter().for_each(|context| self.context(context));
        if *wording != Wording::default() {
            self.wording(wording);
        }
    }

    fn guards(&mut self, Automaton { guards, matches, .. }: &Automaton) {
        put!(self.code, "use super::engine::tables::{{Guard, Place::*}};");
        self.code.list(format_args!("let guards = vec!["), guards.iter().map(|guard| format!("{guard:?}")), "];");
        put!(self.code, "let mut automaton = Automaton {{ guards, ..automaton }};");
        let guarded = matches.iter().enumerate().filter(|(_, found)| found.guard != 0);
        let guarded = guarded.map(|(index, found)| format!("{:?}", (index, found.guard, found.fork)));
        self.code.list(format_args!("let guarded: Vec<(usize, u32, Option<[u32; 2]>)> = vec!["), guarded, "];");
        open!(self.code, "for (index, guard, fork) in guarded");
        put!(self.code, "let found = &mut automaton.matches.to_mut()[index];");
        put!(self.code, "(found.guard, found.fork) = (guard, fork);");
        self.code.close();
    }

    fn wording(&mut self, Wording { phrases, has_errors, suspect, wrong }: &Wording) {
        let phrases = phrases.iter().map(|Phrase { words, firsts, after }| {
            format!("Phrase {{ words: {words:?}.to_owned(), firsts: vec!{firsts:?}, after: vec!{after:?} }}")
        });
        self.code.list(format_args!("let phrases = vec!["), phrases, "];");
        put!(
            self.code,
            "let wording = Wording {{ phrases, has_errors: {has_errors}, suspect: vec!{suspect:?}, wrong: vec!{wrong:?} }};"
        );
        put!(self.code, "let automaton = Automaton {{ wording, ..automaton }};");
    }

    fn context(&mut self, context: &Context) {
        let Context { adjacent_start, newline, indent, dedent, end_marker, inserted, follows_both, .. } = context;
        self.lists("candidates", &context.candidates);
        self.lists("adjacent_after", &context.adjacent_after);
        self.lists("line_starts", &context.line_starts);
        self.short_numbers("flags", &context.flags);
        self.short_numbers("plain", &context.plain);
        self.numbers("prospects", &context.prospects);
        put!(
            self.code,
            "let context = Context {{ candidates, adjacent_start: {adjacent_start}, adjacent_after, line_starts, flags, plain, prospects, \
             newline: {newline}, indent: {indent}, dedent: {dedent}, end_marker: {end_marker}, inserted: {inserted}, follows_both: {follows_both} }};"
        );
        put!(self.code, "let automaton = Automaton {{ context: Some(context), ..automaton }};");
    }

    fn ll1(&mut self, tables: &Tables) {
        let alternatives = |row: &[u32]| {
            let mut directors: BTreeMap<u32, Vec<u16>> = BTreeMap::new();
            for (token, &production) in row.iter().enumerate().filter(|(_, production)| **production != 0) {
                directors.entry(production).or_default().push(token as u16);
            }
            directors.into_values().collect()
        };
        let rules: Vec<Vec<Vec<u16>>> = tables.predictions.chunks(tables.names.len()).map(alternatives).collect();
        self.packer.numbers(rules.iter().map(|rule| rule.len() as u32));
        for (rule, directors) in (0..).zip(rules) {
            for director in directors {
                let (steps, own) = (tables.predict(rule, director[0]).unwrap_or(&[]), Step::Nonterminal(rule).pack());
                self.packer.numbers(director);
                self.packer.numbers(steps.iter().map(|&step| if step == own { OWN_RULE } else { step }));
            }
        }
        put!(self.code, "let tables = packed.ll1_tables(automaton, names);");
    }

    fn lr(&mut self, tables: &LrTables) {
        self.numbers("symbols", &tables.symbols);
        self.lists("states", &tables.states);
        self.lists("sets", &tables.sets);
        self.lists("rules", &tables.rules);
        match &tables.general {
            Some(general) => self.general(general),
            None => put!(self.code, "let general = None;"),
        }
        put!(self.code, "let (roots, dense) = ({}, std::sync::OnceLock::new());", tables.roots);
        put!(
            self.code,
            "let tables = LrTables {{ automaton, names, roots, symbols, states, sets, rules, general, dense }};"
        );
    }

    fn general(&mut self, general: &General) {
        self.lists("choices", &general.choices);
        self.numbers("roles", &general.roles);
        self.lists("instructions", &general.instructions);
        self.texts("texts", &general.texts);
        let is_ordered = general.is_ordered;
        put!(
            self.code,
            "let general = Some(General {{ is_ordered: {is_ordered}, choices, roles, instructions, texts }});"
        );
    }
}
