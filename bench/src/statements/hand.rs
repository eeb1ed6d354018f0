//! The statement language by recursive descent and precedence climbing, with one token of lookahead.

use crate::flat::{Kind, Tree};

pub fn parse(text: &str) -> Option<Tree> {
    let mut parser = Parser { bytes: text.as_bytes(), token: Token::End, start: 0, end: 0, tree: Tree::for_text(text) };
    parser.advance();
    parser.statements(Kind::Program, Token::End)?;
    Some(parser.tree)
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[rustfmt::skip]
enum Token {
    Let, If, Else, While, Return, Fn,
    OpenBrace, CloseBrace, OpenParen, CloseParen, Comma, Semicolon, Assign,
    Or, And, Equal, Less, Plus, Minus, Star, Slash, Bang,
    Name, Number, String, Invalid, End,
}

const IN_NAME: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

struct Parser<'s> {
    bytes: &'s [u8],
    token: Token,
    start: usize,
    end: usize,
    tree: Tree,
}

impl Parser<'_> {
    fn run(&self, from: usize, wanted: impl Fn(u8) -> bool) -> usize {
        from + self.bytes[from..].iter().take_while(|&&byte| wanted(byte)).count()
    }

    fn advance(&mut self) {
        let mut at = self.end;
        (self.token, self.end) = loop {
            at = self.run(at, |byte| matches!(byte, b' ' | b'\n' | b'\t' | b'\r'));
            break match self.bytes[at..] {
                [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => self.word(at),
                [b'0'..=b'9', ..] => (Token::Number, self.run(at + 1, |byte| byte.is_ascii_digit())),
                [b'"', ..] => self.string(at + 1),
                [b'/', b'/', ..] => {
                    at = self.run(at, |byte| byte != b'\n');
                    continue;
                }
                [b'|', b'|', ..] => (Token::Or, at + 2),
                [b'&', b'&', ..] => (Token::And, at + 2),
                [b'=', b'=', ..] => (Token::Equal, at + 2),
                [byte, ..] => (sign(byte), at + 1),
                [] => (Token::End, at),
            };
        };
        self.start = at;
    }

    fn word(&self, start: usize) -> (Token, usize) {
        let end = self.run(start + 1, |byte| IN_NAME[usize::from(byte)]);
        let token = match &self.bytes[start..end] {
            b"let" => Token::Let,
            b"if" => Token::If,
            b"else" => Token::Else,
            b"while" => Token::While,
            b"return" => Token::Return,
            b"fn" => Token::Fn,
            _ => Token::Name,
        };
        (token, end)
    }

    fn string(&self, mut at: usize) -> (Token, usize) {
        loop {
            at = self.run(at, |byte| !matches!(byte, b'"' | b'\\' | b'\n'));
            match self.bytes[at..] {
                [b'"', ..] => return (Token::String, at + 1),
                [b'\\', b'n' | b't' | b'"' | b'\\', ..] => at += 2,
                _ => return (Token::Invalid, at),
            }
        }
    }

    fn expect(&mut self, token: Token) -> Option<()> {
        (self.token == token).then(|| self.advance())
    }

    fn leaf(&mut self) {
        self.tree.leaf(self.start, self.end);
        self.advance();
    }

    fn name(&mut self) -> Option<()> {
        (self.token == Token::Name).then(|| self.leaf())
    }

    fn statements(&mut self, kind: Kind, closer: Token) -> Option<()> {
        let mark = self.tree.mark();
        while self.expect(closer).is_none() {
            self.statement()?;
        }
        self.tree.close(Kind::List, mark);
        self.tree.close(kind, mark);
        Some(())
    }

    fn block(&mut self) -> Option<()> {
        self.expect(Token::OpenBrace)?;
        self.statements(Kind::Block, Token::CloseBrace)
    }

    fn bracketed_list(&mut self, element: impl Fn(&mut Self) -> Option<()>) -> Option<()> {
        let mark = self.tree.mark();
        self.expect(Token::OpenParen)?;
        if self.token != Token::CloseParen {
            element(self)?;
            while self.expect(Token::Comma).is_some() {
                element(self)?;
            }
        }
        self.tree.close(Kind::List, mark);
        self.expect(Token::CloseParen)
    }

    fn statement(&mut self) -> Option<()> {
        let (mark, first) = (self.tree.mark(), self.token);
        if first != Token::Name {
            self.advance();
        }
        let kind = match first {
            Token::Let | Token::Name => {
                self.name()?;
                self.expect(Token::Assign)?;
                self.expression(0)?;
                self.expect(Token::Semicolon)?;
                if first == Token::Let { Kind::Let } else { Kind::Assign }
            }
            Token::If => {
                self.expression(0)?;
                self.block()?;
                match self.expect(Token::Else) {
                    Some(()) => self.block()?,
                    None => self.tree.close(Kind::Absent, self.tree.mark()),
                }
                Kind::If
            }
            Token::While => {
                self.expression(0)?;
                self.block()?;
                Kind::While
            }
            Token::Return => {
                self.expression(0)?;
                self.expect(Token::Semicolon)?;
                Kind::Return
            }
            Token::Fn => {
                self.name()?;
                self.bracketed_list(Self::name)?;
                self.block()?;
                Kind::Function
            }
            _ => return None,
        };
        self.tree.close(kind, mark);
        Some(())
    }

    fn expression(&mut self, above: u8) -> Option<()> {
        let mark = self.tree.mark();
        match self.token {
            Token::Name => {
                self.leaf();
                if self.token == Token::OpenParen {
                    self.bracketed_list(|parser| parser.expression(0))?;
                    self.tree.close(Kind::Call, mark);
                }
            }
            Token::Number | Token::String => self.leaf(),
            prefix @ (Token::Minus | Token::Bang) => {
                self.advance();
                self.expression(u8::MAX)?;
                self.tree.close(if prefix == Token::Minus { Kind::Neg } else { Kind::Not }, mark);
            }
            _ => {
                self.expect(Token::OpenParen)?;
                self.expression(0)?;
                self.expect(Token::CloseParen)?;
            }
        }
        loop {
            let (kind, level) = infix(self.token);
            if level <= above {
                return Some(());
            }
            self.advance();
            self.expression(level)?;
            self.tree.close(kind, mark);
        }
    }
}

fn sign(byte: u8) -> Token {
    match byte {
        b'{' => Token::OpenBrace,
        b'}' => Token::CloseBrace,
        b'(' => Token::OpenParen,
        b')' => Token::CloseParen,
        b',' => Token::Comma,
        b';' => Token::Semicolon,
        b'=' => Token::Assign,
        b'<' => Token::Less,
        b'+' => Token::Plus,
        b'-' => Token::Minus,
        b'*' => Token::Star,
        b'/' => Token::Slash,
        b'!' => Token::Bang,
        _ => Token::Invalid,
    }
}

/// Level 0 is no operator.
fn infix(token: Token) -> (Kind, u8) {
    match token {
        Token::Or => (Kind::Or, 1),
        Token::And => (Kind::And, 2),
        Token::Equal => (Kind::Equal, 3),
        Token::Less => (Kind::Less, 3),
        Token::Plus => (Kind::Add, 4),
        Token::Minus => (Kind::Sub, 4),
        Token::Star => (Kind::Mul, 5),
        Token::Slash => (Kind::Div, 5),
        _ => (Kind::Absent, 0),
    }
}
