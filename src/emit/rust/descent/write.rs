//! Writes a function for each rule.

use rustc_hash::FxHashMap;

use super::effect::{Origin, Slot};
use super::frames::Frames;
use super::kinds::Kinds;
use super::loops::Loops;
use super::statement::{Body, Source, Statement};
use super::walk::Bodies;
use crate::emit::rust::Model;
use crate::emit::rust::code::{Code, INLINE_ALWAYS, joined, open, put, tuple};
use crate::emit::rust::instructions::Instructions;
use crate::emit::rust::lookahead::Lookahead;
use crate::emit::rust::names::{Type, functions};
use crate::grammar::TerminalId;
use crate::ll1::{Alternative, Ll1, RuleId, Step};

/// A function of more statements than this is left to the compiler's judgement.
const MOST_INLINED: usize = 16;

/// This many tokens with successive numbers are written as a range.
const LEAST_IN_RANGE: usize = 16;

pub struct Writer<'m> {
    pub ll1: &'m Ll1,
    pub loops: &'m Loops,
    pub frames: &'m Frames,
    pub kinds: &'m Kinds,
    pub instructions: &'m Instructions<'m>,
    pub model: &'m Model<'m>,
    pub lookahead: &'m Lookahead,
    pub names: Vec<String>,
}

impl<'m> Writer<'m> {
    pub fn new(
        ll1: &'m Ll1,
        loops: &'m Loops,
        frames: &'m Frames,
        kinds: &'m Kinds,
        instructions: &'m Instructions<'m>,
        lookahead: &'m Lookahead,
    ) -> Self {
        let names =
            ll1.rules.iter().map(|rule| rule.name.replace('\'', if rule.name.ends_with('\'') { "_1" } else { "_" }));
        let names = functions("rule", names.collect::<Vec<String>>().iter().map(String::as_str));
        Writer { ll1, loops, frames, kinds, instructions, model: instructions.model, lookahead, names }
    }

    pub fn functions(&self, bodies: &Bodies, code: &mut Code) {
        let entries = (0..self.ll1.starts.len()).map(|at| format!("|parser| parser.start_{at}()"));
        code.gap().array("ENTRIES", "Entry", entries);
        let rules = || self.ll1.rules.indices().filter(|&id| self.frames.0[id].effect.is_some());
        rules().filter(|&id| self.leads_shared_loop(id)).for_each(|id| self.turns(id, code));
        put!(
            code.gap(),
            "#[allow(unused_mut, unused_variables, clippy::manual_range_patterns, clippy::needless_lifetimes)]"
        );
        put!(code, "#[allow(clippy::never_loop, clippy::too_many_arguments, clippy::type_complexity)]");
        open!(code, "impl<'a> Parser<'a>");
        for (at, body) in bodies.starts.iter().enumerate() {
            open!(code.gap(), "fn start_{at}(&mut self) -> Option<()>");
            self.body(None, body, code);
            code.close();
        }
        let families = self.families(bodies);
        let mut places = FxHashMap::default();
        for family in &families {
            self.family_function(family, bodies, code);
            places.extend(family.members.iter().enumerate().map(|(member, &id)| (id, (family.members[0], member))));
        }
        for id in rules() {
            self.function(id, places.get(&id).copied(), bodies, code);
            if self.leads_shared_loop(id) {
                self.shared_loop(id, bodies, code);
            }
        }
        code.close();
    }

    /// The rules of `id`'s loop that have a function.
    fn members(&self, id: RuleId) -> impl Iterator<Item = RuleId> {
        self.loops.members(id).filter(|&member| self.frames.0[member].effect.is_some())
    }

    pub fn shares_loop(&self, id: RuleId) -> bool {
        self.loops.members(id).len() > 1
    }

    fn leader(&self, id: RuleId) -> RuleId {
        self.members(id).next().unwrap_or(id)
    }

    fn leads_shared_loop(&self, id: RuleId) -> bool {
        self.shares_loop(id) && self.leader(id) == id
    }

    /// The value that makes a shared loop go on with the rule `id`.
    pub fn turn(&self, id: RuleId, arguments: &[String]) -> String {
        format!("Turn{}::Rule{}({})", self.leader(id).index(), id.index(), arguments.join(", "))
    }

    fn type_of(&self, source: Source) -> String {
        match self.kinds.of(source) {
            Some(which) => format!("super::{}", self.model.plain(which)),
            None => if self.model.owned { "Owned" } else { "Operand<'a>" }.to_owned(),
        }
    }

    /// The names and the types of a function's parameters.
    pub fn parameters(&self, id: RuleId) -> (Vec<String>, Vec<String>) {
        let frame = &self.frames.0[id];
        let marks = frame.effect.iter().flat_map(|effect| effect.reads.iter().rev());
        let marks = marks.map(|&index| (format!("given{index}"), slot_type(Slot::given(index, frame.saves()))));
        let trees = 0..frame.operands.map_or(0, |(takes, _)| takes);
        marks.chain(trees.map(|index| (format!("operand{index}"), self.type_of(Source::Parameter(id, index))))).unzip()
    }

    /// The parameters as they stand in the function's heading, after `self`.
    pub fn parameter_list(&self, id: RuleId) -> String {
        let (names, types) = self.parameters(id);
        let mutable = if self.loops.is_loop(id) && !self.shares_loop(id) { "mut " } else { "" };
        joined(names.iter().zip(types).map(|(name, kind)| format!(", {mutable}{name}: {kind}")), "")
    }

    pub fn result(&self, id: RuleId) -> String {
        let frame = &self.frames.0[id];
        let marks = frame.effect.iter().flat_map(|effect| &effect.gives).filter(|slot| slot.origin == Origin::Made);
        let trees =
            (0..frame.operands.map_or(0, |(_, gives)| gives)).map(|index| self.type_of(Source::Result(id, index)));
        format!("Option<{}>", tuple(&marks.copied().map(slot_type).chain(trees).collect::<Vec<String>>()))
    }

    /// `family` has the first rule of the family that `id` is in, and its number there.
    fn function(&self, id: RuleId, family: Option<(RuleId, usize)>, bodies: &Bodies, code: &mut Code) {
        let (names, parameters, is_loop) = (self.parameters(id).0, self.parameter_list(id), self.loops.is_loop(id));
        code.doc("", &self.ll1.rules[id].name);
        let calls = || {
            bodies.rules[id]
                .iter()
                .flatten()
                .flatten()
                .filter_map(|each| if let Statement::Call { rule, .. } = each { Some(*rule) } else { None })
        };
        if self.is_worth_inlining(id, bodies) && !calls().any(|callee| self.is_worth_inlining(callee, bodies)) {
            code.verbatim(INLINE_ALWAYS);
        }
        open!(code, "fn {}(&mut self{parameters}) -> {}", self.names[id.index()], self.result(id));
        if let Some((leader, member)) = family {
            put!(
                code,
                "self.family_{}({})",
                leader.index(),
                joined([member.to_string()].into_iter().chain(names), ", ")
            );
            return code.close();
        }
        if self.shares_loop(id) {
            put!(code, "self.loop_{}({})", self.leader(id).index(), self.turn(id, &names));
            return code.close();
        }
        self.check_depth(id, code);
        if is_loop {
            open!(code, "loop");
        }
        self.choice(id, &bodies.rules[id], code);
        (0..=usize::from(is_loop)).for_each(|_| code.close());
    }

    /// Whether the function is short, and takes or returns a struct.
    fn is_worth_inlining(&self, id: RuleId, bodies: &Bodies) -> bool {
        let (takes, gives) = self.frames.0[id].operands.unwrap_or_default();
        let sources = (0..takes)
            .map(|index| Source::Parameter(id, index))
            .chain((0..gives).map(|index| Source::Result(id, index)));
        let mut kinds = sources.map(|source| self.kinds.of(source));
        let is_short = bodies.rules[id].iter().flatten().flatten().nth(MOST_INLINED).is_none();
        is_short
            && !self.loops.checks_depth(id)
            && !self.loops.is_loop(id)
            && kinds.any(|kind| matches!(kind, Some(Type::Struct(_))))
    }

    fn check_depth(&self, id: RuleId, code: &mut Code) {
        if self.loops.checks_depth(id) {
            put!(code, "self.check_depth()?;");
        }
    }

    fn turn_generics(&self, leader: RuleId) -> &'static str {
        if self.members(leader).flat_map(|id| self.parameters(id).1).any(|kind| kind.contains("'a")) {
            "<'a>"
        } else {
            ""
        }
    }

    fn turns(&self, leader: RuleId, code: &mut Code) {
        put!(code.gap(), "/// Which rule of a loop comes next, with its parameters.");
        open!(code, "enum Turn{}{}", leader.index(), self.turn_generics(leader));
        self.members(leader).for_each(|id| put!(code, "Rule{}({}),", id.index(), self.parameters(id).1.join(", ")));
        code.close();
    }

    fn shared_loop(&self, leader: RuleId, bodies: &Bodies, code: &mut Code) {
        let (number, generics) = (leader.index(), self.turn_generics(leader));
        open!(code.gap(), "fn loop_{number}(&mut self, mut turn: Turn{number}{generics}) -> {}", self.result(leader));
        self.check_depth(leader, code);
        open!(code, "loop");
        open!(code, "match turn");
        for id in self.members(leader) {
            open!(code, "{} =>", self.turn(id, &self.parameters(id).0));
            self.choice(id, &bodies.rules[id], code);
            code.close();
        }
        (0..3).for_each(|_| code.close());
    }

    fn choice(&self, id: RuleId, bodies: &[Body], code: &mut Code) {
        let live: Vec<_> =
            self.ll1.rules[id].alternatives.iter().zip(bodies).filter(|(each, _)| !each.director.is_empty()).collect();
        if let [(only, body)] = live[..]
            && self.tests_itself(only)
        {
            return self.body(Some(id), body, code);
        }
        open!(code, "match {}", self.next_token(id));
        for (alternative, body) in live {
            let tokens: Vec<TerminalId> = alternative.director.iter().collect();
            let name = |token: &TerminalId| &self.model.names.tokens[*token];
            let runs = tokens.chunk_by(|a, b| a.index() + 1 == b.index()).map(|run| match run.len() < LEAST_IN_RANGE {
                true => joined(run.iter().map(name), " | "),
                false => format!("{}..={}", name(&run[0]), name(&run[run.len() - 1])),
            });
            open!(code, "{} =>", joined(runs, " | "));
            self.body(Some(id), body, code);
            code.close();
        }
        put!(code, "_ => {}None,", if self.loops.is_loop(id) { "return " } else { "" });
        code.close();
    }

    /// The expression for the token by which the rule chooses.
    pub fn next_token(&self, id: RuleId) -> String {
        if !self.model.has_soft_keywords {
            return "self.kind".to_owned();
        }
        let tokens = self.ll1.rules[id].alternatives.iter().flat_map(|alternative| alternative.director.iter());
        let mut soft: Vec<TerminalId> = tokens.filter(|&token| self.model.grammar.terminals[token].soft).collect();
        soft.sort();
        format!("self.resolve(&[{}])", joined(soft.iter().map(|&token| &self.model.names.tokens[token]), ", "))
    }

    /// Whether its first symbol refuses every token that its director does.
    fn tests_itself(&self, alternative: &Alternative) -> bool {
        match alternative.steps.iter().find(|step| !matches!(step, Step::Action(_))) {
            Some(Step::Token(token)) => alternative.director.contains(*token),
            Some(Step::Rule(first)) => {
                let mut tokens = self.ll1.rules[*first].alternatives.iter().flat_map(|each| each.director.iter());
                tokens.all(|token| alternative.director.contains(token))
            }
            _ => false,
        }
    }

    pub fn body(&self, own: Option<RuleId>, body: &Body, code: &mut Code) {
        let statements: &[Statement] = match body {
            Some(statements) => statements,
            None if own.is_some_and(|id| self.loops.is_loop(id)) => return put!(code, "return self.give_up();"),
            None => return put!(code, "self.give_up()"),
        };
        self.statements(own, statements, code);
    }
}

fn slot_type(slot: Slot) -> String {
    if slot.is_save { "Save" } else { "Mark" }.to_owned()
}
