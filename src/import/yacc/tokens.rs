//! Gives each token a text. Without the scanner, all but quoted spellings are marked for the user.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::read::{Declared, Source};
use crate::diagnostic::{Code, Diagnostic, Span, counted};
use crate::import::Dialect;
use crate::import::draft::{Draft, Item, Pattern, Symbol, Token};
use crate::import::lexer::regex::Regex;
use crate::import::spelling;

/// A type that more tokens than this share is one for keywords or positions, and says nothing of any one.
const TELLING_TYPE_USES: usize = 16;

/// Defines the tokens that `is_known` leaves. Without `may_guess`, none has a text, as the scanner never gives it.
pub fn define(
    source: &Source,
    draft: &mut Draft,
    dialect: Dialect,
    is_known: impl Fn(&Symbol) -> bool,
    may_guess: bool,
) {
    let mut used: IndexMap<String, Span> = IndexMap::new();
    let mut taken: FxHashSet<Pattern> = draft.tokens.values().map(|token| token.pattern.clone()).collect();
    for rule in draft.rules.values() {
        for symbol in rule.alternatives.iter().flat_map(|alternative| alternative.symbols()) {
            match symbol {
                Symbol::Token(name) if !is_known(symbol) => {
                    used.entry(name.clone()).or_insert(source.tokens.get(name).map_or(rule.span, |token| token.span));
                }
                Symbol::Literal(text) => _ = taken.insert(Pattern::Literal(text.clone())),
                _ => {}
            }
        }
    }
    used.sort_by_key(|_, span| span.start);
    let evidence = Evidence::new(source, dialect, &used);

    let mut spelt: FxHashMap<String, String> = FxHashMap::default();
    for name in used.keys() {
        let text = evidence.spelling(name).filter(|text| may_guess && taken.insert(Pattern::Literal(text.clone())));
        spelt.extend(text.map(|text| (name.clone(), text)));
    }
    used.retain(|name, _| !spelt.contains_key(name));
    replace_symbols(draft, |symbol| spelt.get(symbol.token()?).cloned().map(Symbol::Literal));

    for (name, &span) in &used {
        if !source.tokens.contains_key(name) && dialect != Dialect::Grmtools {
            let message = format!("`{name}` has no rule and no declaration, so it is taken for a token");
            draft.warnings.push(Diagnostic::new(Code::UnknownText, span, message));
        }
        let kept = evidence.has_value(name);
        let guess = guesses(name, kept).into_iter().find(|guess| may_guess && taken.insert(guess.clone()));
        let todo = Some(if guess.is_some() { "check this guess" } else { "write its text" });
        let pattern = match guess {
            None if may_guess => Pattern::Literal(format!("<{name}>")),
            None => Pattern::Regex(Regex::NOTHING.written(&|_| None)),
            Some(guess) => guess,
        };
        draft.allowed.extend((!may_guess).then_some(Code::ShadowedToken.name()));
        draft.tokens.insert(name.clone(), Token { kept, todo, ..Token::of(pattern) });
    }
    if let Some(&first) = used.values().next() {
        let (tokens, names) = (counted(used.len(), "token"), used.keys().take(3).map(|name| format!("`{name}`")));
        let (message, fix) = match draft.has_lexer {
            true => (
                format!("no rule of the scanner gives {tokens}, such as {}", names.collect::<Vec<_>>().join(", ")),
                "see to each `$token` marked TODO",
            ),
            false => (
                format!("the grammar does not give the text of {tokens}"),
                "check each `$token` marked TODO against the scanner, and add a `$skip` for its comments",
            ),
        };
        draft.warnings.push(Diagnostic::new(Code::UnknownText, first, message).with_fix(fix));
    }
}

fn guesses(name: &str, has_value: bool) -> Vec<Pattern> {
    let signs =
        spelling::signs(name).into_iter().flat_map(|text| [Some(text.clone()), (text == "=").then(|| "==".into())]);
    let signs: Vec<Pattern> = signs.flatten().map(Pattern::Literal).collect();
    match spelling::class(name) {
        Some((class, _)) if has_value => vec![Pattern::Regex(class.regex.to_owned())],
        _ if has_value || !signs.is_empty() || spelling::is_end_of_input(name) => signs,
        _ => Some(spelling::core(name)).filter(|word| !word.is_empty()).map(Pattern::Literal).into_iter().collect(),
    }
}

pub fn replace_symbols(draft: &mut Draft, replacement: impl Fn(&Symbol) -> Option<Symbol>) {
    let alternatives = draft.rules.values_mut().flat_map(|rule| rule.alternatives.iter_mut().chain(&mut rule.left_out));
    let in_rules = alternatives.flat_map(|a| a.items.iter_mut().flat_map(Item::symbols_mut).chain(&mut a.precedence));
    for symbol in in_rules.chain(draft.levels.iter_mut().flat_map(|(_, symbols)| symbols)) {
        if let Some(other) = replacement(symbol) {
            *symbol = other;
        }
    }
}

/// Whether a type such as `<Lexing.position>` holds nothing but the token's place.
fn is_position(value_type: &str) -> bool {
    let words = value_type.to_lowercase();
    !words.contains('*') && ["loc", "pos"].iter().any(|word| words.contains(word))
}

/// What the file tells about its tokens.
struct Evidence<'s> {
    source: &'s Source,
    /// In the ML family, only the tokens that carry a value have a type.
    is_ml: bool,
    type_uses: FxHashMap<&'s str, usize>,
    /// The regexes of the classes that some token surely has.
    sure_classes: FxHashSet<&'static str>,
}

impl<'s> Evidence<'s> {
    fn new(source: &'s Source, dialect: Dialect, used: &IndexMap<String, Span>) -> Self {
        let mut type_uses = FxHashMap::default();
        for value_type in source.tokens.values().filter_map(|token| token.value_type.as_deref()) {
            *type_uses.entry(value_type).or_default() += 1;
        }
        let sure = used.keys().filter_map(|name| spelling::class(name)).filter(|&(_, is_sure)| is_sure);
        let sure_classes = sure.map(|(class, _)| class.regex).collect();
        Evidence { source, is_ml: matches!(dialect, Dialect::Ocamlyacc | Dialect::MlYacc), type_uses, sure_classes }
    }

    fn has_value(&self, name: &str) -> bool {
        let value_type = self.source.tokens.get(name).and_then(|token| token.value_type.as_deref());
        let class = spelling::class(name);
        if class.is_some_and(|(_, is_sure)| is_sure) || spelling::ends_like_a_value(name) {
            return true;
        }
        let is_read = self.source.read_by_actions.contains(name);
        match value_type {
            Some(value_type) if self.is_ml => !is_position(value_type),
            Some(value_type) => self.type_uses[value_type] <= TELLING_TYPE_USES || (is_read && class.is_some()),
            // With no types and no actions to go by, `NAME` is an identifier unless another token is.
            None if self.type_uses.is_empty() && self.source.read_by_actions.is_empty() => {
                class.is_some_and(|(class, _)| !self.sure_classes.contains(class.regex)) && !self.is_type_keyword(name)
            }
            None => is_read,
        }
    }

    /// `INT` beside `VOID` names a type, not a number.
    fn is_type_keyword(&self, name: &str) -> bool {
        ["INT", "INTEGER", "FLOAT", "REAL", "DOUBLE", "CHAR", "STRING"].contains(&name)
            && ["VOID", "BOOL", "BOOLEAN", "LONG"].iter().any(|other| self.source.tokens.contains_key(*other))
    }

    /// The alias of `name`, if it is the token's text and not a description such as "number".
    fn spelling(&self, name: &str) -> Option<String> {
        let Declared { alias: Some(alias), value_type, .. } = self.source.tokens.get(name)? else { return None };
        let quoted = alias.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')).filter(|text| !text.is_empty());
        let is_text = match alias.contains(char::is_alphanumeric) {
            _ if alias.is_empty() || (self.is_ml && value_type.as_deref().is_some_and(|t| !is_position(t))) => false,
            true => {
                quoted.is_some() || !(alias.contains(' ') || self.has_value(name) || spelling::is_end_of_input(name))
            }
            false => true,
        };
        is_text.then(|| quoted.unwrap_or(alias).to_owned())
    }
}
