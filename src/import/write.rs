//! A draft as `.sac` text.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Dialect;
use super::draft::{Alternative, Choosing, Draft, Item, Names, Pattern, Role, Rule, Suffix, Symbol, Token, identifier};
use super::scan::Comment;
use crate::diagnostic::{Span, counted};
use crate::grammar::{Associativity, quote};

/// Annotations line up, unless an alternative is longer than this.
const ALIGNED_WIDTH: usize = 72;
const LINE_WIDTH: usize = 116;

pub fn write(draft: &Draft, dialect: Dialect) -> String {
    let mut writer = Writer::new(draft);
    let mut header = vec![format!("// Imported from {}.", dialect.name())];
    header.extend((!draft.inexact.is_empty()).then(|| {
        format!(
            "// This only approximates the original, at {} marked `inexact`.",
            counted(draft.inexact.len(), "place")
        )
    }));
    header.extend(
        draft.warnings.iter().map(|warning| format!("// - {}", warning.message().replace(char::is_control, " "))),
    );
    let headings = commented(&draft.headings.iter().collect::<Vec<_>>(), "");

    let mut choices = Vec::new();
    let lines: &[&str] = match draft.general {
        None => &[],
        Some(Choosing::Never) => &["$parser glr"],
        Some(Choosing::Leftmost) => &[
            "// One token does not settle every choice. Of several readings, the earlier alternative wins.",
            "$parser glr",
            "$ordered",
        ],
        Some(Choosing::BottomUp) => &[
            "// One token does not settle every choice. Of several readings, the one that yacc would take wins.",
            "$parser glr",
            "$ordered bottom-up",
        ],
    };
    choices.extend(lines.iter().map(|line| (*line).to_owned()));
    choices.extend((draft.general.is_some() && draft.has_modes).then(|| "$lockstep".to_owned()));
    for (associativity, symbols) in &draft.levels {
        let directive = match associativity {
            Associativity::Left => "$left",
            Associativity::Right => "$right",
            Associativity::None | Associativity::Open => "$nonassoc",
        };
        let words: Vec<String> = symbols.iter().map(|symbol| writer.symbol(symbol)).collect();
        choices.push(format!("{directive} {}", words.join(" ")));
    }
    if !draft.greedy.is_empty() {
        choices.push("// The original's parser reads these where it could also end a rule.".to_owned());
        choices.extend(wrapped("$greedy", draft.greedy.iter().map(|symbol| writer.symbol(symbol))));
    }
    choices.extend(wrapped("$start", draft.starts.iter().map(|name| writer.names[name.as_str()].clone())));
    choices.extend(wrapped("$allow", draft.allowed.iter().map(|code| (*code).to_owned())));

    let mut body: Vec<Vec<String>> = vec![choices];
    body.extend(draft.rules.iter().map(|(name, rule)| writer.rule(name, rule)));
    // Guesses come first, as the user must look at them. A real lexer follows the rules, as it does in ANTLR.
    body.insert(if draft.has_lexer { body.len() } else { 0 }, writer.lexis(draft));
    // What stood beside something that has no line of its own.
    let mut others: Vec<&Comment> = writer.comments.into_values().flatten().chain(writer.unanchored).collect();
    others.retain(|comment| comment.lines.first().is_some_and(|line| line.starts_with("inexact: ")));
    others.sort_by_key(|comment| comment.span);
    header.extend(commented(&others, ""));
    let sections = [header, headings].into_iter().chain(body).filter(|lines| !lines.is_empty());
    sections.map(|lines| lines.join("\n") + "\n").collect::<Vec<_>>().join("\n")
}

/// How the text writes each symbol.
pub fn symbol_writer(draft: &Draft) -> impl Fn(&Symbol) -> String {
    let writer = Writer::new(draft);
    move |symbol| writer.symbol(symbol)
}

/// As many lines of `directive` as its words need.
fn wrapped(directive: &str, words: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < LINE_WIDTH => *line += &format!(" {word}"),
            _ => lines.push(format!("{directive} {word}")),
        }
    }
    lines
}

fn commented(comments: &[&Comment], indent: &str) -> Vec<String> {
    let lines = comments.iter().flat_map(|comment| &comment.lines);
    lines.map(|line| format!("{indent}// {line}").trim_end().to_owned()).collect()
}

/// `text`, with a short comment after it and any others above.
fn with_comments(text: String, mut comments: Vec<&Comment>, indent: &str) -> Vec<String> {
    let after = comments.pop_if(|last| last.is_trailing && last.lines.len() == 1);
    let mut lines = commented(&comments, indent);
    lines.push(after.map_or(text.clone(), |comment| format!("{text}  // {}", comment.lines[0])));
    lines
}

fn width(text: &str) -> usize {
    text.chars().count()
}

struct Writer<'d> {
    names: FxHashMap<&'d str, String>,
    /// By the start of the rule, alternative or token that they go with.
    comments: FxHashMap<u32, Vec<&'d Comment>>,
    unanchored: Vec<&'d Comment>,
}

impl<'d> Writer<'d> {
    fn new(draft: &'d Draft) -> Self {
        let ranked = draft.levels.iter().flat_map(|(_, symbols)| symbols).filter(|s| matches!(s, Symbol::Token(_)));
        let mut wanted: Vec<&str> = draft.rules.keys().chain(draft.tokens.keys()).map(String::as_str).collect();
        wanted.extend(ranked.map(Symbol::text));
        // A name that is legal as it stands must not lose its spelling to one that is not.
        wanted.sort_by_cached_key(|name| identifier(name) != *name);
        let (mut taken, mut names) = (Names::default(), FxHashMap::default());
        if draft.alternatives().any(|each| each.precedence == Some(Symbol::no_level())) {
            taken.reserve("none");
        }
        for name in wanted {
            names.entry(name).or_insert_with(|| taken.fresh(&identifier(name)));
        }

        let spans = draft.rules.values().map(|rule| rule.span).chain(draft.tokens.values().map(|token| token.span));
        let spans = spans.chain(draft.alternatives().map(|alternative| alternative.place.0));
        let anchors: BTreeMap<u32, u32> =
            spans.filter(|span| span.end > 0).map(|span| (span.start, span.end)).collect();
        let mut comments: FxHashMap<u32, Vec<&Comment>> = FxHashMap::default();
        for comment in &draft.comments {
            let at = comment.span.start;
            let (before, after) = (anchors.range(..=at).next_back(), anchors.range(at..).next());
            let anchor = before.filter(|&(_, &end)| comment.is_trailing || at < end).or(after).or(before);
            anchor.inspect(|(start, _)| comments.entry(**start).or_default().push(comment));
        }
        Writer { names, comments, unanchored: draft.comments.iter().filter(|_| anchors.is_empty()).collect() }
    }

    fn comments_at(&mut self, span: Span) -> Vec<&'d Comment> {
        self.comments.remove(&span.start).filter(|_| span.end > 0).unwrap_or_default()
    }

    fn lexis(&mut self, draft: &Draft) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        lines.extend(draft.ignores_case.then(|| "$ignorecase".to_owned()));
        lines.extend(draft.keeps_blanks.then(|| "$skip none".to_owned()));
        for (name, Token { pattern, role, todo, span, .. }) in &draft.tokens {
            let pattern = match pattern {
                Pattern::Literal(text) => quote(text),
                Pattern::Regex(regex) => format!("/{regex}/"),
                Pattern::Written(text) => text.clone(),
            };
            let definition = match role {
                Role::Token => format!("$token {} = {pattern}", self.names[name.as_str()]),
                Role::Fragment => format!("$fragment {} = {pattern}", self.names[name.as_str()]),
                Role::Skip => format!("$skip {pattern}"),
            };
            let definition = todo.map_or(definition.clone(), |todo| format!("{definition:47} // TODO: {todo}"));
            let entry = with_comments(definition, self.comments_at(*span), "");
            lines.extend((entry.len() > 1 && !lines.is_empty()).then(String::new));
            lines.extend(entry);
        }
        lines.extend(draft.skips.iter().map(|skip| format!("$skip {skip}")));
        lines.extend(wrapped("$soft", draft.soft.iter().map(|symbol| self.symbol(symbol))));
        lines.extend(draft.has_soft_end.then(|| "$soft $end".to_owned()));
        let kept = draft.tokens.iter().filter(|(_, token)| token.kept);
        lines.extend(wrapped("$terminal", kept.map(|(name, _)| self.names[name.as_str()].clone())));
        lines
    }

    fn symbol(&self, symbol: &Symbol) -> String {
        match symbol {
            Symbol::Literal(text) => quote(text),
            Symbol::End => "$end".to_owned(),
            Symbol::Group(alternatives) => {
                let each: Vec<String> = alternatives.iter().map(|each| self.words(each, None).join(" ")).collect();
                format!("({})", each.join(" | "))
            }
            _ => self.names.get(symbol.text()).cloned().unwrap_or_else(|| identifier(symbol.text())),
        }
    }

    /// With an `indent`, a group that is too long for its line takes several.
    fn item(&self, item: &Item, indent: Option<usize>) -> String {
        let label = item.label.as_ref().map_or(String::new(), |label| format!("{label}:"));
        let suffix = match &item.suffix {
            None => String::new(),
            Some(Suffix::Optional) => "?".to_owned(),
            Some(Suffix::Repeat { at_least_one, separator }) => {
                let sign = if *at_least_one { "+" } else { "*" };
                separator.as_ref().map_or(sign.to_owned(), |between| format!(" {sign}{sign} {}", self.symbol(between)))
            }
        };
        let flat = format!("{label}{}{}{suffix}", if item.is_tight { "~" } else { "" }, self.symbol(&item.symbol));
        let (Symbol::Group(alternatives), Some(indent)) =
            (&item.symbol, indent.filter(|indent| indent + width(&flat) > LINE_WIDTH))
        else {
            return flat;
        };
        let margin = " ".repeat(indent + 2);
        let each = alternatives.iter().map(|each| fill(self.words(each, Some(indent + 4)), indent + 4));
        let inside = match item.terminals() {
            Some(_) => fill(
                each.enumerate().map(|(at, word)| if at == 0 { word } else { format!("| {word}") }).collect(),
                indent + 2,
            ),
            None => format!("  {}", each.collect::<Vec<_>>().join(&format!("\n{margin}| "))),
        };
        format!("{label}(\n{margin}{inside}\n{}){suffix}", " ".repeat(indent))
    }

    /// The items, the marks and last any annotation.
    fn words(&self, alternative: &Alternative, indent: Option<usize>) -> Vec<String> {
        let mut words: Vec<String> = alternative.items.iter().map(|item| self.item(item, indent)).collect();
        if words.is_empty() {
            words.push("$empty".to_owned());
        }
        words.extend(alternative.precedence.iter().map(|level| format!("$prec {}", self.symbol(level))));
        words.extend(alternative.annotation.clone());
        words
    }

    fn rule(&mut self, name: &str, rule: &Rule) -> Vec<String> {
        let body = |alternative: &Alternative| {
            let mut words = self.words(alternative, Some(4));
            words.pop_if(|_| alternative.annotation.is_some());
            fill(words, 4)
        };
        let bodies: Vec<String> = rule.alternatives.iter().map(body).collect();
        let annotated = bodies.iter().zip(&rule.alternatives).filter(|(_, each)| each.annotation.is_some());
        let aligned = annotated.map(|(body, _)| width(body)).filter(|&width| width <= ALIGNED_WIDTH).max().unwrap_or(0);
        let annotate = |(body, alternative): (&String, &Alternative)| match &alternative.annotation {
            Some(annotation) if width(body.lines().last().unwrap_or(body)) + width(annotation) + 6 > LINE_WIDTH => {
                format!("{body}\n    {annotation}")
            }
            Some(annotation) => format!("{body:aligned$}  {annotation}"),
            None => body.clone(),
        };
        let alternatives: Vec<String> = bodies.iter().zip(&rule.alternatives).map(annotate).collect();
        let name = self.names[name].clone();
        let mut comments = self.comments_at(rule.span);
        if let ([only], []) = (&alternatives[..], &rule.left_out[..])
            && width(&name) + width(only) + 5 <= LINE_WIDTH
        {
            comments.extend(self.comments_at(rule.alternatives[0].place.0));
            return with_comments(format!("{name} = {only} ;"), comments, "");
        }
        let mut lines = with_comments(name, comments, "");
        let signs = std::iter::once('=').chain(std::iter::repeat('|'));
        for ((sign, text), alternative) in signs.zip(alternatives).zip(&rule.alternatives) {
            lines.extend(with_comments(format!("  {sign} {text}"), self.comments_at(alternative.place.0), "  "));
        }
        lines.extend(rule.left_out.iter().map(|each| format!("  // left out: {}", self.words(each, None).join(" "))));
        lines.push("  ;".to_owned());
        lines
    }
}

/// The words on as few lines as hold them. The first line starts at `indent` too, but is not indented here.
fn fill(words: Vec<String>, indent: usize) -> String {
    let (mut text, mut column) = (String::new(), indent);
    for word in words {
        if !text.is_empty() && column + 1 + width(word.lines().next().unwrap_or("")) > LINE_WIDTH {
            (text, column) = (text + "\n" + &" ".repeat(indent), indent);
        } else if !text.is_empty() {
            (text, column) = (text + " ", column + 1);
        }
        column = word.rsplit_once('\n').map_or(column + width(&word), |(_, last)| width(last));
        text += &word;
    }
    text
}
