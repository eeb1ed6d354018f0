//! The tables about terminals: their patterns, their precedence, and the sets that choose between alternatives.

use super::html::{anchor, code, escape, joined, link, row, table};
use crate::Grammar;
use crate::engine::tables::Place;
use crate::grammar::pattern::has_lazy;
use crate::grammar::pattern::{BUILT_IN, Pattern};
use crate::grammar::sets::TokenSet;
use crate::grammar::{Associativity, END, NonterminalId, NonterminalKind, Symbol, Terminal, TerminalId, TerminalKind};
use crate::ll1::first_follow::{FirstFollow, plain_terminal};
use crate::syntax::{self, tree::Directive};

/// Tokens shown in one set.
const SET_TOKENS: usize = 200;

pub fn tokens(grammar: &Grammar) -> String {
    let directives = syntax::read(&grammar.source).map(|file| file.directives).unwrap_or_default();
    let named = grammar.terminals.iter().filter(|it| is_named(it));
    let rows = named.map(|token| {
        let built_in = BUILT_IN.iter().find(|(name, _)| token.kind == TerminalKind::BuiltIn && *name == token.name);
        let pattern = match (built_in, &token.pattern) {
            (Some((_, regex)), _) => format!("{} (built in)", code(&format!("/{regex}/"))),
            (None, Some(pattern)) => pattern_text(grammar, &directives, pattern),
            (None, None) if token.kind == TerminalKind::Empty => empty_token(grammar, &token.name),
            (None, None) => "only in templates".to_owned(),
        };
        let kept = match token.kind {
            TerminalKind::Empty => "never",
            _ if token.kept => "always",
            _ => "where labelled",
        };
        row(Some(anchor("token", &token.name)), &[link("token", &token.name), pattern, kept.to_owned()])
    });
    let skips = grammar
        .skips
        .iter()
        .map(|skip| row(None, &["skipped".into(), pattern_text(grammar, &directives, skip), "never".into()]));
    let blanks = match (grammar.blanks_count, &grammar.lines) {
        (true, _) => "No white space is skipped by default.",
        (false, Some(_)) => "Spaces and tabs are skipped.",
        (false, None) => "Spaces, tabs and line ends are skipped.",
    };
    let list = |title: &str, test: fn(&Terminal) -> bool| {
        let found = grammar.terminals.iter_enumerated().filter(|(_, terminal)| test(terminal));
        match joined(found.map(|(id, _)| token(&plain_terminal(grammar, id))), " ") {
            none if none.is_empty() => none,
            words => format!("<dt>{title}</dt><dd>{words}</dd>"),
        }
    };
    let title = if grammar.ignore_case { "Literals, in any case" } else { "Literals" };
    format!(
        "{}<p>{blanks}</p>\n{}<dl>{}{}{}{}</dl>\n",
        table(&["Token", "Pattern", "Kept as a leaf"], rows.chain(skips)),
        fragments(grammar, &directives),
        list(title, |terminal| terminal.kind == TerminalKind::Literal && terminal.is_written()),
        list("Greedy", |terminal| terminal.greedy && terminal.is_written()),
        list("Soft", |terminal| terminal.soft && terminal.is_written()),
        list("With nothing skipped before them", |terminal| terminal.plain.is_some()),
    )
}

/// Whether the terminal has a row in the table of tokens.
pub fn is_named(terminal: &Terminal) -> bool {
    matches!(terminal.kind, TerminalKind::Token | TerminalKind::BuiltIn | TerminalKind::Empty) && terminal.is_written()
}

/// Where the token without text that has this name comes.
fn empty_token(grammar: &Grammar, name: &str) -> String {
    let is = |id: TerminalId| grammar.terminals[id].name == name;
    let listed = |ids: &[TerminalId]| joined(ids.iter().map(|&id| token(&plain_terminal(grammar, id))), " ");
    if let Some(inserted) = grammar.inserted.as_ref().filter(|inserted| is(inserted.token)) {
        let others = if inserted.before.is_empty() {
            String::new()
        } else {
            format!(" or is one of {}", listed(&inserted.before))
        };
        return format!("nothing, where the next token cannot come, and starts a line{others}");
    }
    match &grammar.lines {
        Some(lines) if is(lines.newline) => {
            let mut text = "the end of a line that has a token".to_owned();
            if !lines.after.is_empty() {
                text += &format!(", only after {}", listed(&lines.after));
            }
            if !lines.except.is_empty() {
                text += &format!(", except between {}", joined(lines.except.iter().map(|pair| listed(pair)), ", "));
            }
            if grammar.terminals[lines.newline].soft {
                text += ", and only where it can come next";
            }
            text
        }
        Some(lines) if lines.indent.is_some_and(|[open, _]| is(open)) => {
            "the start of a line that is indented further".to_owned()
        }
        Some(lines) if lines.indent.is_some_and(|[_, close]| is(close)) => {
            "the end of a level of indentation".to_owned()
        }
        _ => "the end of input".to_owned(),
    }
}

fn fragments(grammar: &Grammar, directives: &[Directive]) -> String {
    let rows = directives.iter().filter_map(|directive| match directive {
        Directive::Fragment(name, body) => {
            Some(row(None, &[code(&format!("(?&{})", name.text)), code(grammar.text(body.span))]))
        }
        _ => None,
    });
    table(&["Fragment", "Pattern"], rows)
}

fn token(text: &str) -> String {
    format!("<kbd>{}</kbd>", escape(text))
}

fn pattern_text(grammar: &Grammar, directives: &[Directive], pattern: &Pattern) -> String {
    let closer = pattern.closer.as_ref().map(|closer| {
        format!(
            " until {}{}",
            code(&closer.pieces.join("\\1").replace('\n', "\\n")),
            if closer.nested {
                ", nested"
            } else if closer.alone {
                ", alone on its line"
            } else {
                ""
            }
        )
    });
    let word = if pattern.unless.is_some() { "unless" } else { "before" };
    let lookahead = directives.iter().find_map(|directive| match directive {
        Directive::Token(_, written) | Directive::Skip { pattern: written, .. }
            if written.opener.span == pattern.span =>
        {
            written.unless.as_ref().or(written.before.as_ref())
        }
        _ => None,
    });
    let lookahead = lookahead.map(|ahead| format!(" {word} {}", code(grammar.text(ahead.span))));
    let end = match &pattern.closer {
        _ if pattern.closes_lazily || has_lazy(&pattern.regex) => ", lazy",
        Some(closer) if closer.ends_with_input => ", or the end of the input",
        _ => "",
    };
    let place = match pattern.place {
        Place::LineStart | Place::UnixLineStart => ", at the start of a line",
        Place::InputStart => ", at the start of the input",
        _ => "",
    };
    code(grammar.text(pattern.span)) + &lookahead.unwrap_or_default() + &closer.unwrap_or_default() + end + place
}

pub fn precedence(grammar: &Grammar) -> String {
    // A level may have names that only `$prec` uses, and those are no terminals.
    let directives = syntax::read(&grammar.source).map(|file| file.directives).unwrap_or_default();
    let levels = directives.iter().filter_map(|directive| match directive {
        Directive::Level(associativity, words) => Some((associativity, words)),
        _ => None,
    });
    let rows = levels.enumerate().map(|(index, (associativity, words))| {
        let grouping = match associativity {
            Associativity::Left => "to the left",
            Associativity::Right => "to the right",
            Associativity::None | Associativity::Open => "not at all",
        };
        row(
            None,
            &[(index + 1).to_string(), grouping.to_owned(), joined(words.iter().map(|word| token(&word.text)), " ")],
        )
    });
    let levels = match table(&["Level", "Groups", "Tokens"], rows) {
        none if none.is_empty() => none,
        table => format!("<p>A higher level binds tighter.</p>\n{table}"),
    };
    levels + &readings(grammar)
}

/// How a GLR parser chooses where precedence leaves several readings.
fn readings(grammar: &Grammar) -> String {
    if grammar.wanted_parser() != Some(crate::grammar::ParserKind::Glr) {
        return String::new();
    }
    let marked = grammar.useful().filter(|(_, production)| production.preference != 0);
    let rows = marked.map(|(id, production)| {
        row(None, &[code(&grammar.production_text(id)), format!("{:+}", production.preference)])
    });
    format!(
        "<p>Of several readings, the one with the highest sum of <code>$prefer</code> and <code>$avoid</code> wins, then the one \
with more soft tokens{}</p>\n{}",
        if grammar.is_bottom_up {
            ", then the one that reads a token where another ends an alternative, or that ends the earlier alternative."
        } else if grammar.ordered {
            ", then the one with the earlier alternative."
        } else {
            ". If different trees remain, the input is ambiguous."
        },
        table(&["Alternative", "Counts"], rows)
    )
}

pub fn sets(grammar: &Grammar) -> String {
    let written = FirstFollow::written(grammar);
    let is_ll1 = written.rows().iter().flat_map(|row| row.values()).all(|cell| cell.len() == 1);
    // A large grammar that asks for another parser need not fail at LL(1) first.
    let is_top_down = matches!(grammar.wanted_parser(), None | Some(crate::grammar::ParserKind::Ll1));
    let ll1 = is_top_down.then(|| grammar.try_ll1().ok()).flatten();
    let verdict = match (is_ll1, ll1) {
        (true, _) => "The grammar is LL(1) as written.",
        (false, Some(_)) => "The grammar is not LL(1) as written, and Sac transforms it into one that is.",
        (false, None) if grammar.parser_kind().is_ok() => {
            "The grammar is not LL(1) as written, and its parser does not use these sets."
        }
        (false, None) => "The grammar is not LL(1), and Sac found <a href=\"#diagnostics\">no form that is</a>.",
    };
    let is_rule = |id: NonterminalId| grammar.nonterminals.get(id).is_some_and(|it| it.kind == NonterminalKind::Rule);
    let name =
        |id: NonterminalId| if is_rule(id) { link("rule", &written.names[id]) } else { code(&written.names[id]) };
    let facts = |id: NonterminalId| {
        let nullable = if written.sets.nullable[id] { "yes" } else { "no" }.to_owned();
        row(None, &[name(id), nullable, set(grammar, &written.sets.first[id]), set(grammar, &written.sets.follow[id])])
    };
    let folded =
        |title: &str, body: String| format!("<details class=\"plain\"><summary>{title}</summary>\n{body}</details>\n");
    let transformed = ll1.filter(|_| !is_ll1).map(|ll1| FirstFollow::transformed(grammar, ll1));
    format!(
        "<p>{verdict} <kbd>$</kbd> is the end of input.</p>\n{}{}{}",
        table(&["Rule", "Nullable", "FIRST", "FOLLOW"], written.names.indices().filter(|&id| is_rule(id)).map(facts)),
        folded("Director sets, as written", directors(grammar, &written)),
        transformed
            .map(|first_follow| folded("Director sets of the LL(1) form", directors(grammar, &first_follow)))
            .unwrap_or_default(),
    )
}

/// Tokens that choose several productions of one rule are marked.
fn directors(grammar: &Grammar, first_follow: &FirstFollow) -> String {
    let cells = first_follow.rows();
    let word = |symbol: &Symbol| match *symbol {
        Symbol::Terminal(id) => grammar.terminal_text(id),
        Symbol::Nonterminal(id) => first_follow.names[id].clone(),
    };
    let rows = first_follow.productions.iter().zip(&first_follow.directors).map(|((lhs, symbols), director)| {
        let right = if symbols.is_empty() { "λ".to_owned() } else { joined(symbols.iter().map(word), " ") };
        let shared = TokenSet::of(grammar.terminals.len(), director.iter().filter(|id| cells[*lhs][id].len() > 1));
        let own = set(grammar, &director.clone().without(&shared));
        let shared = if shared.is_empty() { String::new() } else { format!(" <mark>{}</mark>", set(grammar, &shared)) };
        row(None, &[code(&format!("{} → {right}", first_follow.names[*lhs])), own + &shared])
    });
    table(&["Production", "Next tokens; <mark><kbd>marked</kbd></mark> ones also choose another"], rows)
}

fn set(grammar: &Grammar, tokens: &TokenSet) -> String {
    let mut all = tokens.iter().filter(|&id| id != END).chain(tokens.contains(END).then_some(END));
    let shown = joined(all.by_ref().take(SET_TOKENS).map(|id| token(&plain_terminal(grammar, id))), " ");
    match all.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
