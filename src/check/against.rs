//! `mismatch`: where Ĝ differs from the abstract grammar that the user intends.

use indexmap::IndexSet;

use super::intended::{self, Intended, shown};
use crate::Grammar;
use crate::check::sexpr;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::examples::enumeration::programs;
use crate::grammar::{Annotation, NonterminalId, Template};
use crate::limits;
use crate::reference::{Layout, Operands, Value, ValueId, walk};
use crate::shape::{AbstractGrammar, Count, DomainId, Member, NodeId};

/// Random programs tried where no short one shows a mismatch.
const SAMPLES: usize = 300;

pub fn mismatches(grammar: &Grammar, shape: &AbstractGrammar, intended: &Intended) -> Vec<Diagnostic> {
    let mut comparison = Comparison { grammar, shape, intended, found: Vec::new() };
    shape.operators.indices().for_each(|id| comparison.operator(id));
    comparison.roots();
    for name in intended.operators.keys().filter(|name| shape.operator(name).is_none()) {
        let message =
            format!("the intended grammar has `{}`, but no program builds `{name}`", intended.production_text(name));
        comparison.add(comparison.place(name), message, None);
    }
    let mut found = comparison.found;
    for &start in &grammar.starts {
        illustrate(grammar, start, &mut found);
    }
    let unshown = "no example was found; lexing or precedence may exclude all such programs";
    let finish = |(mismatch, sought): (Diagnostic, Option<Sought>)| match sought {
        Some(_) => mismatch.with_note(unshown),
        None => mismatch,
    };
    found.into_iter().map(finish).collect()
}

/// A tree that the parser builds and the intended grammar does not allow.
enum Sought {
    Root(NonterminalId, Member),
    Node(NodeId),
    /// A node with this member in this field.
    Member(NodeId, usize, Member),
    /// A node whose field has a number of trees that this count forbids.
    Count(NodeId, usize, Count),
    /// A node with fewer or more trees than this.
    Arity(NodeId, std::ops::RangeInclusive<usize>),
}

struct Comparison<'a> {
    grammar: &'a Grammar,
    shape: &'a AbstractGrammar,
    intended: &'a Intended,
    /// The mismatches so far. One that still lacks an example has the kind of tree that would show it.
    found: Vec<(Diagnostic, Option<Sought>)>,
}

impl Comparison<'_> {
    fn add(&mut self, place: Span, message: String, sought: Option<Sought>) {
        let mismatch = Diagnostic::new(Code::Mismatch, place, message);
        self.found.push((mismatch.with_fix("change the annotations, or the intended grammar"), sought));
    }

    /// The first annotation that builds `operator`, or else the first entry point.
    fn place(&self, operator: &str) -> Span {
        let grammar = self.grammar;
        let builds = |annotation: &Annotation| match annotation {
            Annotation::Operator { operator: id, .. } => grammar.operators[*id] == operator,
            Annotation::Build(template) => template
                .parts()
                .iter()
                .any(|part| matches!(part, Template::Node(id, _) if grammar.operators[*id] == operator)),
            Annotation::None | Annotation::Keep => false,
        };
        let production = grammar.productions.iter().find(|production| builds(&production.annotation));
        production.map_or(grammar.nonterminals[grammar.starts[0]].span, |production| production.annotation_span)
    }

    fn operator(&mut self, id: NodeId) {
        let (shape, intended) = (self.shape, self.intended);
        let (name, fields) = (&shape.operators[id].name, &shape.operators[id].fields);
        let place = self.place(name);
        let Some(meant) = intended.operators.get(name) else {
            let message =
                format!("the grammar builds `{}`, but the intended grammar has no `{name}`", shape.production_text(id));
            return self.add(place, message, Some(Sought::Node(id)));
        };
        let labels_differ = fields
            .iter()
            .zip(meant)
            .any(|(field, meant)| meant.label.as_ref().is_some_and(|label| *label != field.name));
        if fields.len() != meant.len() || labels_differ {
            let bounds = |counts: &mut dyn Iterator<Item = Count>| {
                counts.fold((0, 0), |(least, most): (usize, usize), count| {
                    (
                        least + usize::from(!count.allows(0)),
                        if count.is_list() { usize::MAX } else { most.saturating_add(1) },
                    )
                })
            };
            let (least, most) = bounds(&mut meant.iter().map(|field| field.count));
            let built = bounds(&mut fields.iter().map(|field| field.count));
            let sought =
                if built.0 < least || built.1 > most { Sought::Arity(id, least..=most) } else { Sought::Node(id) };
            let message = format!(
                "the grammar builds `{}`, but `{}` is intended",
                shape.production_text(id),
                intended.production_text(name)
            );
            return self.add(place, message, Some(sought));
        }
        meant.iter().enumerate().for_each(|(index, meant)| self.field(id, index, meant, place));
    }

    fn field(&mut self, id: NodeId, index: usize, meant: &intended::Field, place: Span) {
        let operator = &self.shape.operators[id];
        let field = &operator.fields[index];
        let subject = match field.labelled {
            true => format!("the field `{}` of `{}`", field.name, operator.name),
            false => format!("field {} of `{}`", index + 1, operator.name),
        };
        for (trees, words) in [(0, "no tree"), (2, "several trees")] {
            match (field.count.allows(trees), meant.count.allows(trees)) {
                (true, false) => self.add(
                    place,
                    format!("{subject} can hold {words}, which the intended grammar does not allow"),
                    Some(Sought::Count(id, index, if trees == 0 { Count::AtLeastOne } else { Count::Optional })),
                ),
                (false, true) => self.add(
                    place,
                    format!("the intended grammar allows {words} in {subject}, but that is never built"),
                    None,
                ),
                _ => {}
            }
        }
        self.members(field.domain, &meant.domain, &subject, place, |member| Sought::Member(id, index, member));
    }

    fn members(
        &mut self,
        domain: DomainId,
        meant: &str,
        subject: &str,
        place: Span,
        sought: impl Fn(Member) -> Sought,
    ) {
        let shape = self.shape;
        let mut allowed = self.intended.members(meant);
        for &member in &shape.domains[domain].members {
            if !allowed.shift_remove(shape.member_name(member)) {
                let message = format!(
                    "{subject} can be `{}`, which the intended `{meant}` does not allow",
                    shape.member_text(member)
                );
                self.add(place, message, Some(sought(member)));
            }
        }
        if !allowed.is_empty() {
            let names: Vec<String> = allowed.iter().map(|name| format!("`{}`", shown(name))).collect();
            self.add(
                place,
                format!("the intended grammar allows {} as {subject}, but that is never built", names.join(", ")),
                None,
            );
        }
    }

    /// The text format names no roots. A domain that no field uses can only be meant as one.
    fn roots(&mut self) {
        let (grammar, shape, intended) = (self.grammar, self.shape, self.intended);
        let names = |id: DomainId| {
            shape.domains[id].members.iter().map(|&member| shape.member_name(member)).collect::<IndexSet<&str>>()
        };
        let in_fields = intended.operators.values().flatten().map(|field| field.domain.as_str());
        let used: IndexSet<&str> = in_fields
            .chain(
                intended
                    .domains
                    .iter()
                    .flat_map(|(own, members)| members.iter().filter(move |member| *member != own))
                    .map(String::as_str),
            )
            .collect();
        let roots = || grammar.starts.iter().zip(&shape.roots);
        let mut compared = IndexSet::new();
        for name in intended.domains.keys().filter(|name| !used.contains(name.as_str())) {
            let members = intended.members(name);
            let nearest = roots().min_by_key(|(_, (_, domain))| names(*domain).symmetric_difference(&members).count());
            if let Some((&start, (rule, domain))) =
                nearest.filter(|_| shape.domains.indices().all(|id| names(id) != members))
            {
                let subject = format!("the root of `{rule}`");
                self.members(*domain, name, &subject, grammar.nonterminals[start].span, |member| {
                    Sought::Root(start, member)
                });
                compared.insert(start);
            }
        }
        for (&start, (rule, domain)) in roots().filter(|(start, _)| !compared.contains(*start)) {
            // A domain of one has no line of its own, so the text cannot speak of a root that is always one token.
            for &member in
                shape.domains[*domain].members.iter().filter(|_| shape.domains[*domain].only_member().is_none())
            {
                if matches!(member, Member::Leaf(_)) && !used.contains(shape.member_name(member)) {
                    let message = format!(
                        "the root of `{rule}` can be `{}`, which the intended grammar does not have",
                        shape.member_text(member)
                    );
                    self.add(grammar.nonterminals[start].span, message, Some(Sought::Root(start, member)));
                }
            }
        }
    }
}

/// Gives each mismatch the first program of `start` that shows it.
fn illustrate(grammar: &Grammar, start: NonterminalId, found: &mut [(Diagnostic, Option<Sought>)]) {
    let is_done = |found: &[(Diagnostic, Option<Sought>)]| found.iter().all(|(_, sought)| sought.is_none());
    if is_done(found) {
        return;
    }
    let (Ok(parser), Ok(speller), Ok(mut sampler)) =
        (grammar.reference(), grammar.speller(), grammar.sampler(start, 0))
    else {
        return;
    };
    let Ok(layout) = grammar.layout() else { return };
    let parser = parser.with_steps(limits::EXAMPLE_STEPS / 10);
    let short = programs(grammar, start).all.into_iter().filter_map(|program| Some(speller.spell(&program)?.text));
    for text in short.chain((0..SAMPLES).map_while(|_| sampler.program().ok())) {
        let Ok(parsed) = parser.parse(start, &text) else { continue };
        for (derivation, spans) in parsed.each() {
            let Ok(operands) = walk(grammar, derivation, spans, &text) else { continue };
            for (mismatch, sought) in &mut *found {
                if sought.take_if(|sought| shows(layout, start, &operands, sought)).is_some() {
                    let note = format!("its tree is {}", sexpr(grammar, &operands, &text));
                    *mismatch = mismatch.clone().with_example(Some(text.clone())).with_note(note);
                }
            }
        }
        if is_done(found) {
            return;
        }
    }
}

fn shows(layout: Layout, start: NonterminalId, operands: &Operands, sought: &Sought) -> bool {
    let is = |id: ValueId, member: Member| match (&operands.values[id], member) {
        (Value::Leaf { terminal, .. }, Member::Leaf(leaf)) => *terminal == leaf,
        (Value::Node { operator, .. }, Member::Node(node)) => layout.nodes[*operator] == Some(node),
        _ => false,
    };
    let nodes = |node: NodeId| {
        let all = operands.in_trees().into_iter().filter(move |&id| is(id, Member::Node(node)));
        all.filter_map(move |id| Some(layout.fields(operands, id)?.1))
    };
    match sought {
        Sought::Root(own, member) => *own == start && operands.roots.iter().any(|&root| is(root, *member)),
        Sought::Node(node) => nodes(*node).next().is_some(),
        Sought::Member(node, index, member) => {
            nodes(*node).any(|fields| fields[*index].iter().any(|&id| is(id, *member)))
        }
        Sought::Count(node, index, count) => nodes(*node).any(|fields| !count.allows(fields[*index].len())),
        Sought::Arity(node, allowed) => {
            nodes(*node).any(|fields| !allowed.contains(&fields.iter().map(Vec::len).sum::<usize>()))
        }
    }
}
