//! Other tools' grammars as `.sac` text. A front end for each family fills a draft, and one writer prints it.

mod draft;
mod lbnf;
mod scan;
#[cfg(test)]
mod tests;
mod tidy;
mod write;
mod yacc;

use crate::diagnostic::{Code, Diagnostic, Error, Span};
use crate::grammar::Grammar;
use crate::limits;

pub struct Imported {
    pub text: String,
    /// What was left out or guessed, with spans in the original.
    pub warnings: Vec<Diagnostic>,
}

/// Converts `text`. The file's `extension` only decides what the content leaves open.
pub fn import(text: &str, extension: &str) -> Result<Imported, Error> {
    if text.len() > limits::GRAMMAR_BYTES {
        return Err(Diagnostic::limit(Span::default(), limits::GRAMMAR_BYTES, "bytes in a grammar").into());
    }
    let dialect = Dialect::of(text, extension)?;
    let tokens = scan::scan(text, dialect)?;
    let mut draft = match dialect {
        Dialect::Lbnf => lbnf::draft(tokens)?,
        _ => yacc::draft(tokens, dialect)?,
    };
    tidy::settle_dangling_parts(&mut draft);
    let text = write::write(&draft, dialect);
    // Sac has limits that the other tools lack, so the result is read once before it is handed out.
    if let Err(Error(faults)) = Grammar::from_text(&text) {
        let restate = |fault: &Diagnostic| {
            Diagnostic::new(fault.kind(), Span::default(), format!("in the converted grammar: {}", fault.message()))
        };
        return Err(Error(faults.iter().filter(|fault| fault.is_error()).map(restate).collect()));
    }
    Ok(Imported { text, warnings: draft.warnings })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Dialect {
    Lbnf,
    /// Also Bison, and the ports of yacc to languages that quote and comment as C does.
    Yacc,
    /// Also Menhir.
    Ocamlyacc,
    MlYacc,
}

impl Dialect {
    fn of(text: &str, extension: &str) -> Result<Dialect, Diagnostic> {
        let has = |word: &str| text.contains(word);
        let has_sections = text.lines().any(|line| line.trim().starts_with("%%") || line.trim().ends_with("%%"));
        let declares_entry_type = has("%start") && (has("%type") || has("%start <") || has("%start<"));
        Ok(match extension.to_ascii_lowercase().as_str() {
            "cf" | "lbnf" | "bnfc" => Dialect::Lbnf,
            "mly" => Dialect::Ocamlyacc,
            _ if has("%%") && has("%term") && has("%nonterm") => Dialect::MlYacc,
            "y" | "yy" | "ypp" | "yxx" | "y++" | "yacc" => Dialect::Yacc,
            _ if has("::=") && !has_sections => Dialect::Lbnf,
            _ if !has("%%") => {
                return Err(Diagnostic::new(Code::Syntax, Span::default(), "this is no grammar that Sac can import")
                    .with_fix(
                        "a yacc, Bison, ocamlyacc, Menhir or ML-Yacc grammar has `%%`; an LBNF grammar has `::=`",
                    ));
            }
            _ if declares_entry_type && !has("$$") && !has("%union") && !has("#include") => Dialect::Ocamlyacc,
            _ => Dialect::Yacc,
        })
    }

    fn name(self) -> &'static str {
        match self {
            Dialect::Lbnf => "LBNF",
            Dialect::Yacc => "yacc or Bison",
            Dialect::Ocamlyacc => "ocamlyacc or Menhir",
            Dialect::MlYacc => "ML-Yacc",
        }
    }
}
