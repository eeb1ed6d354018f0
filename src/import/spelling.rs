//! What the customary names of tokens suggest about their text, and the reverse.

use heck::{ToSnakeCase, ToUpperCamelCase};
use rustc_hash::FxHashMap;

use super::draft::{Symbol, camel};

/// Each sign's name in operators, and then the other names that grammars give it.
const SIGNS: [(&str, &str); 38] = [
    ("+", "plus add"),
    ("-", "minus sub dash"),
    ("*", "star times mul mult multiply asterisk ast"),
    ("/", "slash div divide divides"),
    ("%", "percent"),
    ("^", "caret carat hat circumflex"),
    ("=", "equal eq equals eql"),
    ("<", "less lt lessthan lss langle"),
    (">", "greater gt greaterthan gtr rangle"),
    ("!", "bang exclam exclamation"),
    ("?", "question quest qmark questionmark"),
    ("&", "amp ampersand amper"),
    ("|", "bar pipe vbar"),
    ("~", "tilde"),
    ("@", "atsign"),
    ("#", "hash sharp"),
    ("$", "dollar"),
    ("\\", "backslash"),
    ("`", "backquote backtick"),
    ("'", "quote"),
    ("_", "underscore"),
    (".", "dot period"),
    (",", "comma"),
    (";", "semi semicolon"),
    (":", "colon"),
    ("(", "paren lparen lpar leftparen leftparenthesis openparen"),
    (")", "close_paren rparen rpar rightparen rightparenthesis"),
    ("[", "bracket lbracket lbrack leftbracket lsquare openbracket"),
    ("]", "close_bracket rbracket rbrack rightbracket rsquare"),
    ("{", "brace lbrace leftbrace lcurly openbrace"),
    ("}", "close_brace rbrace rightbrace rcurly"),
    ("\n", "newline eol nl"),
    ("<=", "less_equal le leq lte"),
    (">=", "greater_equal ge geq gte"),
    ("!=", "not_equal ne neq noteq notequals"),
    (":=", "assign becomes"),
    ("->", "arrow rarrow"),
    ("...", "ellipsis"),
];

/// Words that only mark a name as a token's.
const AFFIXES: [&str; 12] = ["t", "k", "p", "y", "tk", "tok", "token", "kw", "keyword", "sym", "op", "tt"];

/// A kind of token with many texts.
pub struct Class {
    pub regex: &'static str,
    names: &'static str,
    /// Names that a keyword may have too.
    doubtful_names: &'static str,
}

const CLASSES: [Class; 5] = [
    Class {
        regex: "[A-Za-z_][A-Za-z0-9_]*",
        names: "id ident identifier lident lid",
        doubtful_names: "name var variable word symbol",
    },
    Class {
        regex: "[0-9]+",
        names: "num number numeral iconst intconst intlit intliteral integerliteral iconstant cstint lnumber",
        doubtful_names: "int integer constant",
    },
    Class {
        regex: r"[0-9]+\.[0-9]+([Ee][+-]?[0-9]+)?",
        names: "fconst floatconst floatlit floatliteral realliteral fconstant cstfloat dnumber",
        doubtful_names: "float real double",
    },
    Class {
        regex: r#""([^"\\\n]|\\.)*""#,
        names: "str sconst strconst stringconst strlit stringlit stringliteral cststring",
        doubtful_names: "string",
    },
    Class { regex: r"'([^'\\\n]|\\.)'", names: "charconst charlit charliteral cstchar", doubtful_names: "char" },
];

/// The words of a token's name that say what it is: `less_equal` for `T_LESS_EQUAL`.
pub fn core(name: &str) -> String {
    let snake = name.to_snake_case();
    match &snake.split('_').collect::<Vec<_>>()[..] {
        [first, rest @ ..] if !rest.is_empty() && AFFIXES.contains(first) => rest.join("_"),
        [rest @ .., last] if !rest.is_empty() && AFFIXES.contains(last) => rest.join("_"),
        _ => snake.clone(),
    }
}

fn joined(name: &str) -> String {
    core(name).replace('_', "")
}

pub fn is_end_of_input(name: &str) -> bool {
    matches!(&*joined(name), "eof" | "yyeof" | "eoi" | "endoffile" | "endofinput")
}

pub fn ends_like_a_value(name: &str) -> bool {
    ["_literal", "_lit", "_identifier", "_ident", "_string"].iter().any(|ending| core(name).ends_with(ending))
}

/// The class that `name` suggests, and whether it leaves no doubt.
pub fn class(name: &str) -> Option<(&'static Class, bool)> {
    let name = joined(name);
    let has = |names: &str| names.split(' ').any(|known| known == name);
    CLASSES.iter().find(|class| has(class.names) || has(class.doubtful_names)).map(|class| (class, has(class.names)))
}

/// The signs that `name` spells out: `->` for `MINUSGREATER`.
pub fn signs(name: &str) -> Option<String> {
    let name = joined(name);
    let (mut rest, mut text) = (name.as_str(), String::new());
    while !rest.is_empty() {
        let known = SIGNS.iter().flat_map(|(sign, names)| names.split(' ').map(|name| (name.replace('_', ""), *sign)));
        let (word, sign) = known.filter(|(word, _)| rest.starts_with(word)).max_by_key(|(word, _)| word.len())?;
        text += if sign == ":=" && !text.is_empty() { "=" } else { sign };
        rest = &rest[word.len()..];
    }
    (!text.is_empty()).then_some(text)
}

/// A literal as a part of an operator's name: `PlusEqual` for `+=`.
pub fn in_words(literal: &str) -> String {
    let name = |text: &str| SIGNS.iter().find(|(sign, _)| *sign == text).and_then(|(_, names)| names.split(' ').next());
    let word = |c: char| name(c.encode_utf8(&mut [0; 4])).unwrap_or("sign").to_upper_camel_case();
    match name(literal) {
        Some(name) => name.to_upper_camel_case(),
        None if literal.contains(char::is_alphanumeric) => literal.to_upper_camel_case(),
        None => literal.chars().map(word).collect(),
    }
}

/// A symbol as a part of an operator's name.
pub fn word(symbol: &Symbol) -> String {
    match symbol {
        Symbol::Token(name) => signs(name).map_or_else(|| camel(&core(name)), |signs| in_words(&signs)),
        Symbol::Literal(text) => in_words(text),
        Symbol::End => "End".to_owned(),
        other => camel(other.text()),
    }
}

/// `name` and the first of `words`; and while a sibling is called that, a further word that the sibling lacks.
pub fn distinct_name(mut name: String, words: Vec<String>, siblings: &mut FxHashMap<String, Vec<String>>) -> String {
    let mut unused = words.iter();
    name.extend(unused.next().cloned());
    while let Some(word) = siblings.get(&name).and_then(|theirs| unused.find(|word| !theirs.contains(word))) {
        name += word;
    }
    siblings.entry(name.clone()).or_insert(words);
    name
}

/// Whether a token called `name` is likely the one for names.
pub fn is_identifier(name: &str) -> bool {
    class(name).is_some_and(|(class, _)| class.names == CLASSES[0].names)
}
