//! Characters that text from a book, a slide or a PDF has in place of those of the notation.

use unicode_normalization::UnicodeNormalization;

use super::cursor::is_space;

/// Other arrows. U+F0AE, U+F0E0 and `®` are what the arrows of the Symbol and Wingdings fonts turn into.
#[rustfmt::skip]
pub const OTHER_ARROWS: [&str; 28] = [
    "==>", "=>", "⇒", "⟹", "➔", "➝", "➞", "➜", "⇾", "↦", "⭢", "🡒", "🡪", "⇨", "−→", "–>", "—>", "−>", "‐>", "\u{f0ae}",
    "\u{f0e0}", "®", ":=", "≔", "⩴", "∷=", "\\rightarrow", "\\to ",
];

pub fn is_other_bar(c: char) -> bool {
    matches!(c, '∣' | '│' | '｜' | '¦' | 'ǀ' | '┃' | '⏐' | '❘' | '⎪' | '⎮' | '￨' | '\u{f07c}' | '\u{f0bd}')
}

pub fn is_other_prime(c: char) -> bool {
    matches!(c, '′' | '″' | '‴' | '’' | '´' | '`' | 'ʹ' | 'ʼ' | '\u{f0a2}')
}

/// Characters that take no room, and that are not skipped as spaces: the soft hyphen and the marks of direction.
pub fn is_unseen(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{61c}' | '\u{200c}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2061}'..='\u{2069}')
}

/// Whether some books write `text` for the empty alternative. Marks around a word do not count: `%empty`, `<empty>`.
pub fn may_mean_empty(text: &str) -> bool {
    let word: String = text.trim_matches(|c| is_space(c) || "<>⟨⟩()[]%\\/*".contains(c)).nfkc().collect();
    [
        "Λ", "λ", "ε", "∈", "∊", "є", "Є", "ԑ", "Ɛ", "ɛ", "ξ", "€", "∅", "Ø", "\u{f065}", "\u{f06c}", "\u{f04c}",
        "\u{f0ce}",
    ]
    .contains(&word.as_str())
        || matches!(text, "𝓔" | "ℰ")
        || ["epsilon", "varepsilon", "eps", "lambda", "empty"].contains(&word.to_lowercase().as_str())
}

/// A text that is the same for names that look the same, such as `E′` and `E'`, or `A₁` and `A1`.
pub fn skeleton(name: &str) -> String {
    if name.is_ascii() {
        return name.replace('`', "'").replace(is_space, "");
    }
    const FOREIGN: &str = "АВСЕНКМОРТХΑΒΕΖΗΙΚΜΝΟΡΤΥΧ⟨⟩〈〉‹›‐–−∗";
    const LATIN: &str = "ABCEHKMOPTXABEZHIKMNOPTYX<><><>---*";
    let plain = |c: char| match FOREIGN.chars().position(|foreign| foreign == c) {
        Some(at) => char::from(LATIN.as_bytes()[at]),
        None if is_other_prime(c) => '\'',
        None => c,
    };
    // NFKC would make a space and an accent of `´`.
    name.chars().map(|c| if c == '´' { '\'' } else { c }).nfkc().filter(|&c| !is_space(c)).map(plain).collect()
}
