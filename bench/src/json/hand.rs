//! JSON by recursive descent over bytes, with no lexer. It checks all that the others check.

use crate::flat::{Kind, Tree};

pub fn parse(text: &str) -> Option<Tree> {
    let mut parser = Parser { bytes: text.as_bytes(), at: 0, tree: Tree::for_text(text) };
    parser.value()?;
    parser.next_sign();
    (parser.at == text.len()).then_some(parser.tree)
}

struct Parser<'s> {
    bytes: &'s [u8],
    at: usize,
    tree: Tree,
}

impl Parser<'_> {
    fn peek(&self) -> u8 {
        self.bytes.get(self.at).copied().unwrap_or(0)
    }

    fn next_sign(&mut self) -> u8 {
        while matches!(self.peek(), b' ' | b'\n' | b'\t' | b'\r') {
            self.at += 1;
        }
        self.peek()
    }

    fn value(&mut self) -> Option<()> {
        match self.next_sign() {
            b'"' => self.string(),
            b'{' => self.sequence(Kind::Object, b'}', Self::member),
            b'[' => self.sequence(Kind::Array, b']', Self::value),
            b't' => self.word(b"true", Kind::True),
            b'f' => self.word(b"false", Kind::False),
            b'n' => self.word(b"null", Kind::Null),
            _ => self.number(),
        }
    }

    fn sequence(&mut self, kind: Kind, closer: u8, element: impl Fn(&mut Self) -> Option<()>) -> Option<()> {
        let mark = self.tree.mark();
        self.at += 1;
        if self.next_sign() != closer {
            element(self)?;
            while self.next_sign() == b',' {
                self.at += 1;
                element(self)?;
            }
        }
        (self.peek() == closer).then(|| self.at += 1)?;
        self.tree.close(Kind::List, mark);
        self.tree.close(kind, mark);
        Some(())
    }

    fn member(&mut self) -> Option<()> {
        let mark = self.tree.mark();
        (self.next_sign() == b'"').then(|| self.string())??;
        (self.next_sign() == b':').then(|| self.at += 1)?;
        self.value()?;
        self.tree.close(Kind::Member, mark);
        Some(())
    }

    fn word(&mut self, word: &[u8], kind: Kind) -> Option<()> {
        self.bytes[self.at..].starts_with(word).then(|| self.at += word.len())?;
        self.tree.close(kind, self.tree.mark());
        Some(())
    }

    fn string(&mut self) -> Option<()> {
        let mut at = self.at + 1;
        loop {
            at += plain_run(&self.bytes[at..]);
            match self.bytes[at..] {
                [b'"', ..] => break,
                [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => at += 2,
                [b'\\', b'u', a, b, c, d, ..] if [a, b, c, d].iter().all(u8::is_ascii_hexdigit) => at += 6,
                _ => return None,
            }
        }
        self.tree.leaf(self.at, at + 1);
        self.at = at + 1;
        Some(())
    }

    fn digits(&mut self) -> Option<()> {
        let count = self.bytes[self.at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        self.at += count;
        (count > 0).then_some(())
    }

    fn number(&mut self) -> Option<()> {
        let start = self.at;
        self.at += usize::from(self.peek() == b'-');
        match self.peek() {
            b'0' => self.at += 1,
            _ => self.digits()?,
        }
        if self.peek() == b'.' {
            self.at += 1;
            self.digits()?;
        }
        if self.peek() | 0x20 == b'e' {
            self.at += 1;
            self.at += usize::from(matches!(self.peek(), b'+' | b'-'));
            self.digits()?;
        }
        self.tree.leaf(start, self.at);
        Some(())
    }
}

/// How many bytes come before a quote, a backslash or a control character. It looks at eight at a time.
fn plain_run(bytes: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let below = |word: u64, bound: u64| word.wrapping_sub(ONES * bound) & !word & (ONES << 7);
    let (words, rest) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().map(|word| u64::from_le_bytes(*word)).enumerate() {
        let stops = below(word, 0x20) | below(word ^ (ONES * 0x22), 1) | below(word ^ (ONES * 0x5C), 1);
        if stops != 0 {
            return index * 8 + stops.trailing_zeros() as usize / 8;
        }
    }
    words.len() * 8 + rest.iter().take_while(|byte| !matches!(byte, b'"' | b'\\' | ..0x20)).count()
}
