//! Reads an abstract grammar in the text format of `sac abstract`.

use indexmap::{IndexMap, IndexSet};

use crate::diagnostic::{Code, Diagnostic};
use crate::grammar::quote;
use crate::shape::Count;
use crate::syntax::{ARROWS, Cursor, is_word};

/// The abstract grammar that a user means to have. Names are as the text format spells them, without quotes.
#[derive(Debug, Default)]
pub struct Intended {
    pub domains: IndexMap<String, IndexSet<String>>,
    pub operators: IndexMap<String, Vec<Field>>,
}

#[derive(Debug)]
pub struct Field {
    pub label: Option<String>,
    /// A domain, or the only member of one.
    pub domain: String,
    pub count: Count,
}

impl Intended {
    pub fn read(text: &str) -> Result<Intended, Diagnostic> {
        let (mut intended, cursor) = (Intended::default(), &mut Cursor { text, at: 0 });
        loop {
            cursor.skip_blank();
            if cursor.rest().is_empty() {
                return Ok(intended);
            }
            let heading = cursor.rest().split(['\n', '\r']).next().unwrap_or_default();
            let words: Vec<String> = heading.split_whitespace().map(str::to_lowercase).collect();
            if words == ["syntactic", "domains"] || words == ["productions"] {
                cursor.at += heading.len();
                continue;
            }
            let start = cursor.at;
            let name = name(cursor, "the name of a domain or an operator")?;
            let span = cursor.span_from(start);
            let is_new = match eat(cursor, "=") {
                true => intended.domains.insert(name.clone(), members(cursor)?).is_none(),
                false if ARROWS.iter().any(|arrow| eat(cursor, arrow)) => {
                    intended.operators.insert(name.clone(), fields(cursor)?).is_none()
                }
                false => return Err(expected(cursor, "`=` or `→`")),
            };
            if !is_new {
                let message = format!("`{name}` is defined twice");
                return Err(Diagnostic::new(Code::Duplicate, span, message)
                    .with_fix("an abstract grammar has one line for each domain and one for each operator"));
            }
        }
    }

    /// The operators and tokens that `name` stands for. A domain may list other domains.
    pub fn members<'a>(&'a self, name: &'a str) -> IndexSet<&'a str> {
        let Some(listed) = self.domains.get(name) else { return IndexSet::from([name]) };
        let (mut all, mut members) = (listed.iter().map(String::as_str).collect::<IndexSet<&str>>(), IndexSet::new());
        let mut next = 0;
        while let Some(&member) = all.get_index(next) {
            match self.domains.get(member).filter(|_| member != name && !self.operators.contains_key(member)) {
                Some(inner) => all.extend(inner.iter().map(String::as_str)),
                None => _ = members.insert(member),
            }
            next += 1;
        }
        members
    }

    pub fn production_text(&self, operator: &str) -> String {
        let field = |field: &Field| {
            let label = field.label.as_ref().map(|label| format!("{label}:")).unwrap_or_default();
            let domain =
                if self.domains.contains_key(&field.domain) { field.domain.clone() } else { shown(&field.domain) };
            format!("{label}{domain}{}", field.count.suffix())
        };
        let fields: Vec<String> = self.operators.get(operator).into_iter().flatten().map(field).collect();
        format!("{operator} → {}", if fields.is_empty() { "λ".to_owned() } else { fields.join(" ") })
    }
}

/// A member as the text format spells it.
pub fn shown(member: &str) -> String {
    if member.chars().all(is_word) { member.to_owned() } else { quote(member) }
}

fn eat(cursor: &mut Cursor, sign: &str) -> bool {
    cursor.skip_spaces();
    cursor.eat(sign)
}

fn expected(cursor: &Cursor, what: &str) -> Diagnostic {
    cursor
        .expected(what)
        .with_fix("write `Domain = {A, B}` or `Operator → label:Domain Domain*`, as `sac abstract` prints them")
}

/// A domain is named after a rule, so it can hold spaces, as `<if stmt>` does.
fn name(cursor: &mut Cursor, what: &str) -> Result<String, Diagnostic> {
    cursor.skip_spaces();
    if cursor.at_quote() {
        return Ok(cursor.literal()?.text);
    }
    let rest = cursor.rest();
    let closed_at = rest
        .strip_prefix('<')
        .and_then(|inner| inner.find(['>', '\n', '\r']))
        .filter(|&at| rest[at + 1..].starts_with('>'));
    let ends = |&(at, c): &(usize, char)| {
        let is_sign = "{},:=?*+|".contains(c) || ARROWS.iter().any(|arrow| rest[at..].starts_with(arrow));
        closed_at.is_none_or(|closed_at| at > closed_at + 1) && (c.is_whitespace() || is_sign)
    };
    match rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at) {
        0 => Err(expected(cursor, what)),
        length => {
            cursor.at += length;
            Ok(rest[..length].to_owned())
        }
    }
}

fn members(cursor: &mut Cursor) -> Result<IndexSet<String>, Diagnostic> {
    if !eat(cursor, "{") {
        return Err(expected(cursor, "`{`"));
    }
    let mut members = IndexSet::new();
    loop {
        cursor.skip_blank();
        if cursor.eat("}") {
            return Ok(members);
        }
        members.insert(name(cursor, "an operator, a token or `}`")?);
        cursor.skip_blank();
        if !cursor.eat(",") && cursor.peek() != Some('}') {
            return Err(expected(cursor, "`,` or `}`"));
        }
    }
}

fn fields(cursor: &mut Cursor) -> Result<Vec<Field>, Diagnostic> {
    let mut fields = Vec::new();
    loop {
        cursor.skip_spaces();
        if cursor.at_line_end() {
            return Ok(fields);
        }
        let is_quoted = cursor.at_quote();
        let first = name(cursor, "a field")?;
        if is_quoted || !["λ", "ε", "$empty"].contains(&first.as_str()) {
            let (label, domain) =
                if eat(cursor, ":") { (Some(first), name(cursor, "a domain")?) } else { (None, first) };
            let suffixed = Count::ALL.into_iter().find(|&count| count != Count::One && cursor.eat(count.suffix()));
            fields.push(Field { label, domain, count: suffixed.unwrap_or(Count::One) });
        }
    }
}
