//! Names and directives to complete.

use indexmap::IndexMap;
use lsp_types::{CompletionItem, CompletionItemKind as Icon, TextEdit};

use super::index::{Kind, Word};
use super::{File, directives};
use crate::diagnostic::{Code, Severity, Span};
use crate::grammar::pattern::BUILT_IN;
use crate::syntax::is_word;

impl File<'_> {
    pub fn complete(&self, offset: usize) -> Vec<CompletionItem> {
        let (text, found) = (&self.document.text, self.index.at(offset));
        let is_inside = |word: &&Word| (word.span.start as usize) < offset;
        let in_fragment = text[..offset].trim_end_matches(is_word).ends_with("(?&");
        let is_quoted = |word: &Word| text[word.span.range()].starts_with(['\'', '"']);
        let word = match found.filter(is_inside) {
            _ if in_fragment => self.document.word_at(offset, is_word),
            Some(word) if word.kind == Kind::Comment => return Vec::new(),
            Some(word) if word.kind == Kind::Regex || is_quoted(word) => return Vec::new(),
            // Names such as `if-stmt` and `E'` are more than a run of letters.
            Some(word) if text[word.span.range()].contains(is_word) => word.span,
            _ => self.document.word_at(offset, |c| is_word(c) || c == '$'),
        };
        let entry = self.index.entry(word.start).map_or(0, |entry| entry.start);
        let line = word.start - self.document.line_before(word.start as usize).len() as u32;
        let before = self.index.inside(Span { start: entry, end: word.start });
        let bears = |directive: &&Word| {
            let between = &text[directive.span.end as usize..word.start as usize];
            match directives::is_directive(&directive.name) {
                true => directive.span.start >= line || between.matches('(').count() > between.matches(')').count(),
                false => directive.span.start >= line && !between.contains(['|', ';']),
            }
        };
        let directive = before.iter().rfind(|word| word.kind == Kind::Directive).filter(bears);
        let directive = directive.map_or("", |word| word.name.as_str());

        let mut offers: IndexMap<&str, (Icon, &str)> = IndexMap::new();
        let typed = &text[word.range()];
        let kinds: &[Kind] = match directive {
            _ if typed.starts_with('$') => &[],
            _ if in_fragment => &[Kind::Fragment],
            "$start" => &[Kind::Rule],
            "$operator" | "$example" => &[Kind::Operator],
            "$build" => &[Kind::Label, Kind::Operator, Kind::Token],
            "$prec" | "$left" | "$right" | "$nonassoc" => &[Kind::Level, Kind::Token],
            "$terminal" | "$greedy" | "$soft" | "$newline" => &[Kind::Token],
            directive if directives::is_directive(directive) => &[],
            _ => &[Kind::Parameter, Kind::Rule, Kind::Token],
        };
        for &kind in kinds {
            let (icon, detail, words) = match kind {
                Kind::Rule => (Icon::FUNCTION, "rule", &self.index.words[..]),
                Kind::Token => (Icon::CONSTANT, "token", &self.index.words[..]),
                Kind::Fragment => (Icon::CONSTANT, "fragment", &self.index.words[..]),
                Kind::Operator => (Icon::CONSTRUCTOR, "operator", &self.index.words[..]),
                Kind::Level => (Icon::CONSTANT, "level of precedence", &self.index.words[..]),
                Kind::Label => (Icon::FIELD, "label", before),
                _ => (Icon::TYPE_PARAMETER, "parameter", before),
            };
            let defined = words.iter().filter(|each| each.kind == kind && each.defines && each.span != word);
            offers.extend(defined.map(|each| (each.name.as_str(), (icon, detail))));
        }
        if kinds.contains(&Kind::Token) {
            BUILT_IN.iter().for_each(|(name, _)| _ = offers.entry(name).or_insert((Icon::CONSTANT, "built-in token")));
        }
        if typed.starts_with('$') || (typed.is_empty() && directive.is_empty() && !in_fragment) {
            offers.extend(directives::all().map(|(name, help)| (name, (Icon::KEYWORD, help))));
        } else if directive == "$allow" {
            let warnings = Code::ALL.iter().filter(|code| code.severity() == Severity::Warning);
            offers.extend(warnings.map(|code| (code.name(), (Icon::ENUM_MEMBER, "warning"))));
        } else if !in_fragment {
            offers.extend(directives::keywords(directive).iter().map(|&name| (name, (Icon::KEYWORD, "keyword"))));
        }
        let range = self.document.range(word);
        let item = |(name, (icon, detail)): (&str, (Icon, &str))| CompletionItem {
            label: name.to_owned(),
            kind: Some(icon),
            detail: Some(detail.to_owned()),
            text_edit: Some(TextEdit::new(range, name.to_owned()).into()),
            ..Default::default()
        };
        offers.into_iter().map(item).collect()
    }
}
