//! Breaks a long line of Rust between the alternatives of a pattern, or inside its longest brackets.

/// The lines, each with how many levels deeper it stands.
pub fn lines(line: &str, width: usize) -> Vec<(usize, String)> {
    let mut lines = Vec::new();
    write(&mut lines, line, 0, width);
    lines
}

fn write(lines: &mut Vec<(usize, String)>, line: &str, depth: usize, width: usize) {
    let room = width.saturating_sub(4 * depth).max(width / 2);
    if line.len() <= room {
        return lines.push((depth, line.to_owned()));
    }
    let Outline { bars, longest, .. } = Outline::of(line);
    if !bars.is_empty() {
        let mut from = 0;
        for (&bar, &next) in bars.iter().zip(bars[1..].iter().chain([&line.len()])) {
            if next - from > room {
                lines.push((depth, line[from..bar].to_owned()));
                from = bar + 1;
            }
        }
        return lines.push((depth, line[from..].to_owned()));
    }
    let Some((open, close)) = longest.filter(|(open, close)| close - open > 20) else {
        return lines.push((depth, line.to_owned()));
    };
    let inside = line[open + 1..close].trim();
    let commas = Outline::of(inside).commas;
    lines.push((depth, line[..=open].to_owned()));
    let mut from = 0;
    for (&comma, &next) in commas.iter().zip(commas.iter().skip(1).chain([&inside.len()])) {
        if next - from >= room.saturating_sub(4) {
            write(lines, inside[from..=comma].trim(), depth + 1, width);
            from = comma + 1;
        }
    }
    let last = inside[from..].trim();
    let comma = if commas.is_empty() || inside[commas[commas.len() - 1]..].starts_with(", ..") { "" } else { "," };
    write(lines, &format!("{last}{comma}"), depth + 1, width);
    write(lines, &line[close..], depth, width);
}

/// The places in a line that are outside all brackets and literals.
#[derive(Default)]
struct Outline {
    commas: Vec<usize>,
    /// The space before each ` | `.
    bars: Vec<usize>,
    longest: Option<(usize, usize)>,
}

impl Outline {
    fn of(line: &str) -> Outline {
        let (bytes, mut outline) = (line.as_bytes(), Outline::default());
        let (mut at, mut open, mut depth, mut angles) = (0, 0, 0_usize, 0_usize);
        while let Some(&byte) = bytes.get(at) {
            match byte {
                b'"' => at = closing_quote(bytes, at),
                b'\'' if bytes[..at].ends_with(b"b") => at = closing_quote(bytes, at),
                b'(' | b'[' | b'{' => (open, depth) = (if depth == 0 { at } else { open }, depth + 1),
                b')' | b']' | b'}' if depth > 0 => {
                    depth -= 1;
                    if depth == 0 && outline.longest.is_none_or(|(from, to)| to - from < at - open) {
                        outline.longest = Some((open, at));
                    }
                }
                b'<' if !bytes[..at].ends_with(b" ") => angles += 1,
                b'>' => angles = angles.saturating_sub(1),
                b',' if depth == 0 && angles == 0 => outline.commas.push(at),
                b' ' if depth == 0 && bytes[at..].starts_with(b" | ") => outline.bars.push(at),
                _ => {}
            }
            at += 1;
        }
        outline
    }
}

fn closing_quote(bytes: &[u8], open: usize) -> usize {
    let mut at = open + 1;
    while bytes.get(at).is_some_and(|&byte| byte != bytes[open]) {
        at += 1 + usize::from(bytes[at] == b'\\');
    }
    at
}

#[cfg(test)]
mod tests {
    fn wrapped(line: &str) -> String {
        super::lines(line, 30).iter().map(|(depth, line)| format!("{}{line}\n", "  ".repeat(*depth))).collect()
    }

    #[test]
    fn a_line_breaks_at_its_own_signs_and_never_in_a_literal() {
        assert_eq!(
            wrapped("T_FIRST | T_SECOND | T_THIRD | T_FOURTH => {"),
            "T_FIRST | T_SECOND | T_THIRD\n| T_FOURTH => {\n"
        );
        assert_eq!(
            wrapped(r#"let tree = leaf("a, \") | (b", b',', Vec::<A, B>::new());"#),
            "let tree = leaf(\n  \"a, \\\") | (b\", b',',\n  Vec::<A, B>::new(),\n);\n"
        );
        assert_eq!(
            wrapped("Span { end: a_long_name.start, ..span }"),
            "Span {\n  end: a_long_name.start,\n  ..span\n}\n"
        );
    }
}
