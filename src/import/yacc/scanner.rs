//! Joins a grammar and its scanner.

use rustc_hash::FxHashMap;

use super::read::Source;
use super::tokens::replace_symbols;
use crate::import::Dialect;
use crate::import::draft::{Draft, Symbol, identifier};
use crate::import::lex::{self, Scan, Surroundings, Vocabulary};
use crate::import::lexer::{Outcome, exact_text};
use crate::import::scan::Read;

/// Reads the scanner that is the end of `text`, and makes it and the rules call each token the same.
pub fn read(
    (text, from): (&str, usize),
    around: &Surroundings,
    source: &Source,
    dialect: Dialect,
    draft: &mut Draft,
) -> Read<Scan> {
    let mut scan = if dialect == Dialect::Grmtools {
        // There a quoted text is a token's name.
        replace_symbols(draft, |symbol| {
            matches!(symbol, Symbol::Literal(_)).then(|| Symbol::Token(symbol.text().to_owned()))
        });
        lex::read_grmtools(text, from, draft)?
    } else {
        let tokens = source.tokens.keys().map(String::as_str).chain(draft.symbols().filter_map(Symbol::token));
        let vocabulary = Vocabulary {
            tokens: tokens.map(str::to_owned).collect(),
            used: draft.symbols().filter(|symbol| symbol.is_terminal()).cloned().collect(),
            calls: source.calls.clone(),
            prefix: source.token_prefix.clone(),
        };
        for (name, token) in source.tokens.iter().filter(|(_, token)| token.is_character) {
            draft.approximate(token.span, format!("`{name}` has the number of a character"), "only its name gives it");
        }
        lex::read_flex(text, from, around, &vocabulary, draft)?
    };
    scan.lexer.simplify(draft)?;

    // A token is written as a literal where the original wrote its text.
    let mut texts: FxHashMap<String, Option<String>> = FxHashMap::default();
    for rule in &scan.lexer.rules {
        if let Some(name) = rule.outcome.kind().and_then(Symbol::token) {
            let text = exact_text(&rule.regex).filter(|_| rule.until.is_none());
            texts.entry(name.to_owned()).or_insert(text.clone()).take_if(|known| Some(&*known) != text.as_ref());
        }
    }
    // In Bison, `'+'` is not the token whose alias is `"+"`.
    for symbol in draft.symbols().filter(|symbol| matches!(symbol, Symbol::Literal(_))) {
        texts.retain(|_, text| text.as_deref() != Some(symbol.text()));
    }
    let literal = |symbol: &Symbol| {
        let (name, text) = (symbol.token()?, texts.get(symbol.token()?)?.as_ref()?);
        let alias = source.tokens.get(name).and_then(|token| token.alias.as_ref());
        let is_quoted = dialect == Dialect::Grmtools && (name == text || (name.len() == 1 && identifier(name) != name));
        (is_quoted || alias == Some(text)).then(|| Symbol::Literal(text.clone()))
    };
    replace_symbols(draft, literal);
    for rule in &mut scan.lexer.rules {
        if let Some(literal) = rule.outcome.kind().and_then(literal) {
            rule.outcome = Outcome::Token(literal);
        }
    }
    Ok(scan)
}
