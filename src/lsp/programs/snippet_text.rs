//! The text of a snippet: its tab stops, spaces and lines.

use super::snippets::{Maker, Part};
use super::vocabulary::is_keyword;
use crate::engine::lexer::Lexer;
use crate::engine::tables::END;
use crate::grammar::Symbol;

impl Maker<'_> {
    /// With `with_stops`, each hole is a tab stop and all other text is escaped.
    pub fn write(&self, parts: &[Part], with_stops: bool) -> String {
        let lines = self.grammar.lines.as_ref();
        let indent = lines.and_then(|lines| lines.indent);
        let breaks_freely = lines.is_none() && self.is_skipped("\n\t");
        let escape = |text: &str, signs: &str| -> String {
            text.chars()
                .flat_map(|c| (with_stops && signs.contains(c)).then_some('\\').into_iter().chain([c]))
                .collect()
        };
        let (mut out, mut level, mut stops, mut has_ended) = (String::new(), 0_usize, 1.., false);
        let mut previous: Option<&Part> = None;
        for (index, part) in parts.iter().enumerate() {
            if let (Part::Terminal(id), true) = (part, self.is_empty_token(part)) {
                has_ended |= Some(*id) != self.grammar.end_marker;
                let is = |side: usize| usize::from(indent.is_some_and(|pair| pair[side] == *id));
                level = (level + is(0)).saturating_sub(is(1));
                continue;
            }
            let is_bracket =
                |at: usize| self.text(parts.get(at)?).map(|text| text == "{" || is_keyword(text) || text == "}");
            let is_body = breaks_freely
                && matches!(part, Part::Hole { symbol, .. } if self.is_block(*symbol))
                && previous.is_some()
                && is_bracket(index + 1) == Some(true);
            match previous {
                Some(_) if has_ended || is_body => out += &format!("\n{}", "\t".repeat(level + usize::from(is_body))),
                Some(previous) if self.is_skipped(" ") && !self.is_tight(previous, part, index == 1) => out.push(' '),
                _ => {}
            }
            (previous, has_ended) = (Some(part), is_body);
            let mut stop = || stops.next().unwrap_or_default();
            out += &match part {
                Part::Hole { name, .. } if with_stops => format!("${{{}:{}}}", stop(), escape(name, "\\$}")),
                Part::Hole { name, .. } => name.clone(),
                Part::Choice(words) if with_stops => {
                    let words: Vec<String> =
                        words.iter().filter_map(|&id| Some(escape(self.spelling(id)?, "\\,|"))).collect();
                    format!("${{{}|{}|}}", stop(), words.join(","))
                }
                _ => escape(self.text(part).unwrap_or_default(), "\\$}"),
            };
        }
        out
    }

    pub fn text(&self, part: &Part) -> Option<&str> {
        match part {
            Part::Terminal(id) => self.spelling(*id),
            Part::Choice(words) => self.spelling(words[0]),
            Part::Hole { .. } => None,
        }
    }

    fn is_skipped(&self, text: &str) -> bool {
        Lexer::new(self.automaton, text).token().kind == END
    }

    /// Whether no space stands between two parts. `is_first` says that `left` starts the snippet.
    fn is_tight(&self, left: &Part, right: &Part, is_first: bool) -> bool {
        let must_touch = match right {
            Part::Terminal(id) | Part::Hole { symbol: Symbol::Terminal(id), .. } => vec![*id],
            Part::Hole { symbol: Symbol::Nonterminal(id), .. } => self.sets.first[*id].iter().collect(),
            Part::Choice(words) => words.clone(),
        };
        if must_touch.iter().any(|id| self.vocabulary.0[id.index()].is_adjacent) {
            return true;
        }
        let only = |part: &Part| if let Part::Terminal(id) = part { self.spelling(*id) } else { None };
        let is_usual = match (only(left), only(right)) {
            (_, Some("," | ";" | ")" | "]" | "." | ":")) | (Some("(" | "[" | "."), _) => true,
            (Some("@" | "#" | "$" | "!" | "-" | "+" | "~" | "*" | "++" | "--"), _) => is_first,
            (None, Some("(" | "[")) => matches!(left, Part::Hole { .. }),
            _ => false,
        };
        let stay_apart = |(left, right): (&str, &str)| {
            Lexer::new(self.automaton, &[left, right].concat()).token_at(0).span.end as usize == left.len()
        };
        is_usual && self.text(left).zip(self.text(right)).is_none_or(stay_apart)
    }
}
