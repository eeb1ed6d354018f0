//! Seeded programs of the statement language, laid out as people write.

use std::fmt::Write;

use fastrand::Rng;

use crate::words;

const INFIX: [&str; 12] = ["+", "+", "+", "-", "-", "*", "*", "/", "==", "<", "&&", "||"];

pub fn sample(bytes: usize) -> String {
    let mut writer = Writer { rng: Rng::with_seed(2), text: String::new() };
    while writer.text.len() < bytes {
        let params: Vec<String> = (0..writer.rng.u32(..4)).map(|_| words::name(&mut writer.rng)).collect();
        write!(writer.text, "fn {}({})", words::name(&mut writer.rng), params.join(", ")).unwrap();
        writer.block(0);
        writer.text += "\n\n";
    }
    writer.text
}

struct Writer {
    rng: Rng,
    text: String,
}

impl Writer {
    fn block(&mut self, depth: usize) {
        self.text += " {\n";
        for _ in 0..self.rng.u32(1..7) {
            self.text += &"    ".repeat(depth + 1);
            self.statement(depth + 1);
            self.text += "\n";
        }
        write!(self.text, "{}}}", "    ".repeat(depth)).unwrap();
    }

    fn statement(&mut self, depth: usize) {
        let choice = self.rng.u32(..if depth < 4 { 13 } else { 10 });
        self.text += &match choice {
            0 => return write!(self.text, "// {}", words::phrase(&mut self.rng)).unwrap(),
            1..5 => format!("let {} = ", words::name(&mut self.rng)),
            5..9 => format!("{} = ", words::name(&mut self.rng)),
            9 => "return ".to_owned(),
            10 => "while ".to_owned(),
            _ => "if ".to_owned(),
        };
        self.expression(0);
        match choice {
            ..10 => self.text += ";",
            _ => self.block(depth),
        }
        if choice == 12 {
            self.text += " else";
            self.block(depth);
        }
    }

    fn expression(&mut self, depth: usize) {
        self.operand(depth);
        for _ in 0..self.rng.u32(..if depth == 0 { 4 } else { 2 }) {
            write!(self.text, " {} ", INFIX[self.rng.u32(..INFIX.len() as u32) as usize]).unwrap();
            self.operand(depth);
        }
    }

    fn operand(&mut self, depth: usize) {
        match self.rng.u32(..if depth < 3 { 20 } else { 15 }) {
            0..9 => self.text += &words::name(&mut self.rng),
            9..14 => write!(self.text, "{}", self.rng.u32(..1_000)).unwrap(),
            14 => self.text += &words::string(&mut self.rng),
            15 => {
                self.text += if self.rng.bool() { "-" } else { "!" };
                self.operand(depth + 1);
            }
            16..18 => {
                self.text += "(";
                self.expression(depth + 1);
                self.text += ")";
            }
            _ => {
                write!(self.text, "{}(", words::name(&mut self.rng)).unwrap();
                for index in 0..self.rng.u32(..4) {
                    self.text += if index == 0 { "" } else { ", " };
                    self.expression(depth + 1);
                }
                self.text += ")";
            }
        }
    }
}
