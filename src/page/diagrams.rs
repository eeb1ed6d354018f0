//! Railroad diagrams of the rules as they were written.

use railroad::{
    Choice, Comment, Diagram, Empty, LabeledBox, Link, MultiChoice, Node, NonTerminal, Optional, Repeat, Sequence,
    SimpleEnd, SimpleStart, Stack, Terminal,
};
use rustc_hash::FxHashSet;

use super::html::{anchor, code, link, visible};
use crate::Grammar;
use crate::grammar::{NonterminalKind, quote};
use crate::syntax::tree::{Alternative, Annotation, Atom, Item, Suffix, Template, Word};

/// A longer sequence goes on in another row. In pixels.
const ROW_WIDTH: i64 = 900;
/// A longer choice of single words is set in columns.
const COLUMN_WORDS: usize = 6;
const MOST_COLUMNS: usize = 4;

type Track = Box<dyn Node>;

/// The names that the page has an entry for.
pub struct Drawing<'g> {
    rules: FxHashSet<&'g str>,
    tokens: FxHashSet<&'g str>,
    operators: FxHashSet<&'g str>,
}

impl<'g> Drawing<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        let rules = grammar.nonterminals.iter().filter(|rule| rule.kind == NonterminalKind::Rule);
        let tokens = grammar.terminals.iter().filter(|it| super::tokens::is_named(it));
        let operators = grammar.abstract_grammar().into_iter().flat_map(|shape| &shape.operators);
        Drawing {
            rules: rules.map(|rule| rule.name.as_str()).collect(),
            tokens: tokens.map(|token| token.name.as_str()).collect(),
            operators: operators.map(|operator| operator.name.as_str()).collect(),
        }
    }

    pub fn diagram(&self, alternatives: &[&Alternative]) -> String {
        let tracks: Vec<Track> = vec![Box::new(SimpleStart), self.choice(alternatives), Box::new(SimpleEnd)];
        let diagram = Diagram::new(Sequence::new(tracks));
        let width = diagram.compute_geometry().width;
        // HTML knows these namespaces by itself.
        let svg = diagram.to_string().replacen(" xmlns=\"http://www.w3.org/2000/svg\"", "", 1);
        let svg = svg.replacen(" xmlns:xlink=\"http://www.w3.org/1999/xlink\"", "", 1);
        super::examples::figure(width as usize, &svg)
    }

    /// Only the operators of Ĝ have a place to link to.
    pub fn operator_link(&self, name: &str) -> String {
        if self.operators.contains(name) { link("operator", name) } else { code(name) }
    }

    /// Recurses only as deep as groups may nest.
    fn choice(&self, alternatives: &[&Alternative]) -> Track {
        let mut tracks: Vec<Track> = alternatives.iter().map(|alternative| self.alternative(alternative)).collect();
        let is_word = |each: &&Alternative| {
            each.annotation.is_none()
                && matches!(each.items[..], [Item { atom: Atom::Word(_), suffix: None, label: None, .. }])
        };
        match tracks.len() {
            1 => tracks.remove(0),
            many if many > COLUMN_WORDS && alternatives.iter().all(is_word) => {
                let columns = many.div_ceil(COLUMN_WORDS).min(MOST_COLUMNS);
                let mut tracks = tracks.into_iter();
                let column = |_| tracks.by_ref().take(many.div_ceil(columns)).collect();
                Box::new(MultiChoice::<Track>::new((0..columns).map(column).collect()))
            }
            _ => Box::new(Choice::new(tracks)),
        }
    }

    fn alternative(&self, alternative: &Alternative) -> Track {
        let result = alternative.annotation.as_ref().and_then(|(annotation, _)| self.result(annotation, alternative));
        let (mut rows, mut width): (Vec<Vec<Track>>, i64) = (vec![Vec::new()], 0);
        let preference =
            [(1, "$prefer"), (-1, "$avoid")].into_iter().find(|&(count, _)| count == alternative.preference);
        let preference = preference.map(|(_, word)| Box::new(Comment::new(word.to_owned())) as Track);
        for track in alternative.items.iter().map(|item| self.item(item)).chain(preference).chain(result) {
            let own = track.compute_geometry().width + 10;
            if width > 0 && width + own > ROW_WIDTH {
                rows.push(Vec::new());
                width = 0;
            }
            width += own;
            rows.last_mut().into_iter().zip([track]).for_each(|(row, track)| row.push(track));
        }
        match rows.len() {
            1 if width == 0 => Box::new(Empty),
            1 => Box::new(Sequence::new(rows.remove(0))),
            _ => Box::new(Stack::new(rows.into_iter().map(Sequence::new).collect())),
        }
    }

    /// The operator that an alternative builds.
    fn result(&self, annotation: &Annotation, alternative: &Alternative) -> Option<Track> {
        let is_label =
            |name: &Word| alternative.items.iter().flat_map(|item| &item.label).any(|it| it.text == name.text);
        let (name, prefix) = match annotation {
            Annotation::Operator { name, prefix } => (name, prefix.len()),
            Annotation::Build(Template::Name(name)) if !is_label(name) => (name, 0),
            Annotation::Build(Template::Node(name, _)) => (name, 0),
            Annotation::Build(_) => return None,
        };
        let prefix = if prefix > 0 { format!("({prefix})") } else { String::new() };
        let mut text = Comment::new(visible(&format!("⇒ {}{prefix}", name.text)));
        text.attr("data-kind".to_owned()).or_insert("operator".to_owned());
        Some(match self.operators.contains(name.text.as_str()) {
            true => linked(text, "operator", name),
            false => Box::new(text),
        })
    }

    fn item(&self, item: &Item) -> Track {
        let atom = self.atom(&item.atom);
        let track: Track = match &item.suffix {
            None => atom,
            Some(Suffix::Optional) => Box::new(Optional::new(atom)),
            Some(Suffix::Repeat { at_least_one, separator }) => {
                let back = separator.as_ref().map_or_else(|| Box::new(Empty) as Track, |atom| self.atom(atom));
                let repeat = Repeat::new(atom, back);
                if *at_least_one { Box::new(repeat) } else { Box::new(Optional::new(repeat)) }
            }
        };
        match &item.label {
            Some(label) => Box::new(LabeledBox::new(track, Comment::new(visible(&label.text)))),
            None => track,
        }
    }

    fn atom(&self, atom: &Atom) -> Track {
        let tilde = if matches!(atom, Atom::Adjacent(_)) { "~" } else { "" };
        let word = match atom {
            Atom::Group(alternatives, _) => return self.choice(&alternatives.iter().collect::<Vec<_>>()),
            Atom::End(_) => return Box::new(Terminal::new("$end".to_owned())),
            Atom::SameLine => return Box::new(Comment::new("on the same line".to_owned())),
            Atom::Not(sequences) => {
                let shown = |word: &Word| if word.quoted { quote(&word.text) } else { word.text.clone() };
                let each = sequences.iter().map(|words| words.iter().map(shown).collect::<Vec<String>>().join(" "));
                return Box::new(Comment::new(visible(&format!("not {}", each.collect::<Vec<String>>().join(" | ")))));
            }
            Atom::Set(inner, setting) => {
                let flags = Comment::new(visible(&crate::syntax::setting_text(setting)));
                return Box::new(LabeledBox::new(self.atom(inner), flags));
            }
            Atom::Word(word) | Atom::Adjacent(word) | Atom::Instance(word, _) => word,
        };
        let is_among = |names: &FxHashSet<&str>| !word.quoted && names.contains(word.text.as_str());
        if is_among(&self.rules) {
            linked(NonTerminal::new(visible(&word.text)), "rule", word)
        } else if is_among(&self.tokens) {
            linked(Terminal::new(visible(&format!("{tilde}{}", word.text))), "token", word)
        } else {
            let is_quoted = word.text.contains(char::is_whitespace) || !tilde.is_empty();
            Box::new(Terminal::new(visible(&if is_quoted {
                format!("{tilde}{}", quote(&word.text))
            } else {
                word.text.clone()
            })))
        }
    }
}

fn linked(node: impl Node + 'static, kind: &str, name: &Word) -> Track {
    Box::new(Link::new(node, format!("#{}", anchor(kind, &name.text))))
}
