//! What a word of a grammar means.

use lsp_types::Hover;

use super::index::{Kind, Scope, Word};
use super::meaning::{Meaning, Yield};
use super::{Analysis, File, directives};
use crate::grammar::counts::{Effect, HUGE};
use crate::grammar::pattern::BUILT_IN;
use crate::lsp::markdown::{self, block, code, prose};
use crate::shape::{AbstractGrammar, Field};

impl File<'_> {
    pub fn hover(&self, offset: usize, analysis: &Analysis, last_good: Option<&Meaning>) -> Option<Hover> {
        let word = self.index.at(offset)?;
        let mut paragraphs = match word.kind {
            Kind::Directive => vec![directives::all().find(|(name, _)| *name == word.name)?.1.to_owned()],
            Kind::Token | Kind::Fragment | Kind::Level => vec![self.definition(word)?],
            Kind::Rule | Kind::Operator | Kind::Field => {
                let own = analysis.reading(self.document).as_deref().ok().filter(|meaning| meaning.shape().is_some());
                let mended = || analysis.mended.get_or_init(|| Meaning::of_mended(&self.document.text)).as_ref();
                let stale = || {
                    let told = last_good.and_then(|meaning| in_shape(word, meaning));
                    let mut told = told.or_else(|| in_shape(word, mended()?))?;
                    told.push("The file has errors, so this may not hold for it as it stands.".to_owned());
                    Some(told)
                };
                match own.map_or_else(stale, |meaning| in_shape(word, meaning)) {
                    Some(told) => told,
                    None if own.is_some() => vec![self.definition(word)?, "No program uses this.".to_owned()],
                    None => vec![self.definition(word)?],
                }
            }
            _ => return None,
        };
        paragraphs.extend(matches!(word.kind, Kind::Rule | Kind::Token | Kind::Fragment).then(|| self.comment(word)));
        Some(markdown::hover(self.document, paragraphs, word.span))
    }

    /// The rules or directives that define `word`, as they are written.
    fn definition(&self, word: &Word) -> Option<String> {
        let places = self.index.occurrences(word).filter(|each| each.defines);
        let mut entries: Vec<_> = places.filter_map(|each| self.index.entry(each.span.start)).collect();
        entries.dedup();
        let texts: Vec<&str> = entries.iter().map(|entry| &self.document.text[entry.range()]).collect();
        if !texts.is_empty() {
            return Some(block(&texts.join("\n")));
        }
        let (name, regex) = BUILT_IN.iter().find(|(name, _)| *name == word.name)?;
        Some(block(&format!("$token {name} = /{regex}/  // built in")))
    }

    /// The lines of comment directly above the first definition.
    fn comment(&self, word: &Word) -> String {
        let Some(first) = self.index.occurrences(word).find(|each| each.defines) else { return String::new() };
        let lines = self.document.text[..first.span.end as usize].lines().rev().skip(1);
        let mut lines: Vec<&str> = lines.map_while(|line| line.trim().strip_prefix("//")).collect();
        lines.reverse();
        prose(&lines.join(" "))
    }
}

/// What Ĝ has for a rule, an operator or a field.
fn in_shape(word: &Word, meaning: &Meaning) -> Option<Vec<String>> {
    let shape = meaning.shape()?;
    if word.kind == Kind::Rule {
        let told: Vec<String> = meaning.yields(&word.name).iter().flat_map(describe).collect();
        return Some(told).filter(|told| !told.is_empty());
    }
    let id = shape.operator(if let Scope::Operator(name) = &word.scope { name } else { &word.name })?;
    let fields =
        shape.operators[id].fields.iter().filter(|field| word.kind == Kind::Operator || field.name == word.name);
    let fields: Vec<String> = fields.map(|field| field_line(shape, field)).collect();
    Some(vec![block(&shape.production_text(id)), fields.join("\n")])
}

fn field_line(shape: &AbstractGrammar, field: &Field) -> String {
    let count = ["one", "at most one", "any number", "at least one"][field.count as usize];
    let domain = match shape.domains[field.domain].only_member() {
        Some(_) => shape.domain_text(field.domain),
        None => format!("{} = {}", shape.domain_text(field.domain), shape.members_text(field.domain)),
    };
    format!("- {}: {count} of {}", code(&field.name), code(&domain))
}

fn describe(Yield { rule, effect, members, domain, productions }: &Yield) -> Vec<String> {
    let Effect { need, least, most } = *effect;
    let trees = match (need + least, need + most) {
        (_, ..=0) => "no tree".to_owned(),
        (1, 1) => "one tree".to_owned(),
        (..=0, 1) => "at most one tree".to_owned(),
        (..=0, HUGE..) => "any number of trees".to_owned(),
        (1, HUGE..) => "at least one tree".to_owned(),
        (least, HUGE..) => format!("at least {least} trees"),
        (least, most) if least == most => format!("{least} trees"),
        (least, most) => format!("{least} to {most} trees"),
    };
    let takes = match need {
        ..=0 => String::new(),
        1 => "takes a prefix operand and ".to_owned(),
        _ => format!("takes {need} prefix operands and "),
    };
    let sentence = format!("{} {takes}yields {trees}.", code(rule));
    if members.is_empty() {
        return vec![sentence];
    }
    let name = domain.as_ref().map_or(String::new(), |name| format!("{name} = "));
    let lines = [format!("{name}{{{}}}", members.join(", "))].into_iter().chain(productions.iter().cloned());
    vec![sentence, block(&lines.collect::<Vec<_>>().join("\n"))]
}
