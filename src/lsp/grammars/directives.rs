//! The words that start with `$`, each with a line of help.

/// These start an entry of the file.
pub const DIRECTIVES: &[(&str, &str)] = &[
    ("$terminal", "These terminals add a leaf to the tree. All others add nothing."),
    ("$token", "`$token Name = /regex/` defines a token, and `$token Name = 'text'` names a literal."),
    ("$skip", "Text to ignore, as a regex or a literal. `$skip none` makes white space count."),
    ("$comment", "A `$skip` that is a comment. A line end inside it counts for `$newline`."),
    ("$fragment", "A named part for other patterns, which write `(?&Name)`."),
    ("$left", "One level of precedence, above those before it, that groups to the left."),
    ("$right", "One level of precedence, above those before it, that groups to the right."),
    ("$nonassoc", "One level of precedence, above those before it, that does not group."),
    ("$greedy", "Where these terminals could continue the current phrase or follow it, they continue it."),
    ("$soft", "The lexer tries these tokens only where they can come next."),
    ("$ignorecase", "Literals match in any letter case."),
    ("$newline", "This token follows the last token of each line. `after` and `except` narrow that."),
    ("$indent", "Two tokens that open and close a level of indentation."),
    ("$insert", "A token without text, given where the next one cannot come and starts a line or follows `before`."),
    ("$flag", "Declares flags. `Expr[+In -Yield]` sets them for all inside that use, and `$if` tests them."),
    ("$include", "Takes the rules and directives of a shipped language, as in `$include javascript`."),
    ("$override", "Leaves out the included alternatives of these rules."),
    ("$placeholder", "Rules for a grammar that includes this one. Until it defines them, their uses are left out."),
    ("$start", "The entry points. The default is the first rule."),
    ("$parser", "The kind of parser to make: `ll1`, `lr` or `glr`."),
    ("$ordered", "Under `glr`, the earlier alternative wins where an input has several readings."),
    ("$lockstep", "Under `glr`, all readings get the same token: the best of those that any of them can take."),
    ("$domain", "Each field that holds several kinds of tree, all of which this rule can yield, gets its domain."),
    ("$grouping", "This operator only groups its one operand. `find` looks through it, and a rewrite may add it."),
    ("$describe", "`$describe Expr \"an expression\"` gives messages these words in place of the rule's first tokens."),
    ("$files", "The names of this language's files, as in `$files '*.py'`."),
    ("$encoding", "If this regex matches at the start of a file, its group names the file's encoding."),
    ("$format", "A hint for the formatter, as in `$format tight before ':' in Slice`."),
    ("$allow", "Silences these warnings for the file."),
    ("$example", "`$example \"text\" => (Tree …)` is a test that `sac check` runs. The tree may be `error`."),
];

/// These stand in an alternative.
pub const ANNOTATIONS: [(&str, &str); 9] = [
    ("$operator", "Builds a node of the alternative's operands. `X(1)` also takes the operand before them."),
    ("$build", "Builds a template of the alternative's labelled items."),
    ("$if", "The alternative exists only where this flag is on, or with `!` where it is off."),
    ("$prec", "The alternative has this level of precedence."),
    ("$prefer", "Under `glr`, a reading with this alternative gains a point."),
    ("$avoid", "Under `glr`, a reading with this alternative loses a point."),
    ("$error", "Reading this alternative is a syntax error with the message that follows."),
    ("$empty", "An empty alternative."),
    ("$end", "Matches at the end of input."),
];

pub fn is_directive(word: &str) -> bool {
    DIRECTIVES.iter().any(|(name, _)| *name == word)
}

pub fn all() -> impl Iterator<Item = (&'static str, &'static str)> {
    DIRECTIVES.iter().copied().chain(ANNOTATIONS)
}

/// `none`, and then the words that may follow any token's pattern.
const SKIP_WORDS: &[&str] = &[
    "none",
    "until",
    "nested",
    "alone",
    "lazy",
    "or",
    "end",
    "unless",
    "before",
    "at",
    "line-start",
    "unix-line-start",
    "input-start",
];

/// The words that have a meaning of their own after `directive`.
pub fn keywords(directive: &str) -> &'static [&'static str] {
    match directive {
        "$token" | "$comment" => &SKIP_WORDS[1..],
        "$skip" => SKIP_WORDS,
        "$newline" => &["after", "except"],
        "$insert" => &["before"],
        "$parser" => &["ll1", "lr", "glr"],
        "$format" => crate::syntax::hint::KEYWORDS,
        "$ordered" => &["bottom-up"],
        "$example" => &["error"],
        _ => &[],
    }
}

#[test]
fn the_directives_are_those_of_the_reader() {
    let error = crate::syntax::read("$zzzzzzzz").unwrap_err();
    let advice = error.diagnostics()[0].fix().unwrap();
    let mut known: Vec<&str> = advice.split([' ', ',']).filter(|word| word.starts_with('$')).collect();
    let mut own: Vec<&str> = DIRECTIVES.iter().map(|(name, _)| *name).collect();
    known.sort_unstable();
    own.sort_unstable();
    assert_eq!(known, own);
}
