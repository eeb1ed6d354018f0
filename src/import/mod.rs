//! Other tools' grammars as `.sac` text. A front end for each family fills a draft, and one writer prints it.

mod antlr;
mod c;
mod choices;
mod draft;
mod lbnf;
mod lex;
mod lexer;
mod lookahead;
mod scan;
mod spelling;
#[cfg(test)]
mod tests;
mod tidy;
mod write;
mod yacc;

use crate::Grammar;
use crate::diagnostic::{Code, Diagnostic, Error, Span};
use crate::limits;
use crate::syntax::is_word;
use draft::Draft;
use scan::Read;

/// The `extension` only decides what the content leaves open.
#[derive(Clone, Copy)]
pub struct File<'a> {
    pub text: &'a str,
    pub extension: &'a str,
    /// Reads the headers of a scanner.
    pub include: lex::Include<'a>,
}

/// A diagnostic, and the index of the file that its span lies in.
#[derive(Debug)]
pub struct Located {
    pub file: usize,
    pub diagnostic: Diagnostic,
}

pub struct Imported {
    pub text: String,
    /// What was left out or guessed.
    pub warnings: Vec<Located>,
}

impl File<'_> {
    /// If this is an ANTLR grammar: its name, and those of the grammars that it needs.
    pub fn grammar_names(&self) -> Option<(String, Vec<String>)> {
        (self.text.len() <= limits::GRAMMAR_BYTES && self.is_antlr()).then(|| antlr::names_in(self.text))?
    }

    fn has_extension(&self, extensions: &[&str]) -> bool {
        extensions.iter().any(|extension| extension.eq_ignore_ascii_case(self.extension))
    }

    fn is_antlr(&self) -> bool {
        self.has_extension(&["g4"]) || antlr::has_header(self.text)
    }

    fn is_scanner(&self) -> bool {
        self.has_extension(&["l", "ll", "lex", "flex", "lpp", "lxx", "l++"])
    }
}

/// Converts the files, which make one grammar, and gives it the entry point `start`. Unless it `may_approximate`, the
/// result has the original's tokens and grouping for each text that the original accepts.
pub fn import(files: &[File], start: Option<&str>, may_approximate: bool) -> Result<Imported, Vec<Located>> {
    // The files are laid end to end, so that an offset also tells the file.
    let whole: String = files.iter().flat_map(|file| [file.text, "\n"]).collect();
    let mut end = 0;
    let mut pieces: Vec<(&str, usize)> = Vec::new();
    for file in files {
        pieces.push((&whole[..end + file.text.len()], end));
        end += file.text.len() + 1;
    }
    let locate = |diagnostic: &Diagnostic| {
        let Span { start, end } = diagnostic.span();
        let file = pieces.partition_point(|&(_, from)| from <= start as usize).saturating_sub(1);
        let within = |offset: u32| (offset as usize).saturating_sub(pieces[file].1).min(files[file].text.len());
        let moved = Diagnostic::new(diagnostic.kind(), Span::new(within(start), within(end)), diagnostic.message());
        Located { file, diagnostic: diagnostic.fix().into_iter().fold(moved, Diagnostic::with_fix) }
    };
    let (mut draft, dialect) = draft(files, &pieces, start).map_err(|error| vec![locate(&error)])?;
    draft.inexact.sort_by_key(|fault| fault.span().start);
    if !may_approximate && !draft.inexact.is_empty() {
        return Err(draft.inexact.iter().map(locate).collect());
    }
    let text = write::write(&draft, dialect);
    // Sac has limits that the other tools lack, so the result must get its parser before it is handed out.
    if let Err(Error(faults)) = Grammar::read(&text).and_then(|grammar| grammar.verified_parser().map(drop)) {
        let restate = |fault: &Diagnostic| {
            locate(&Diagnostic::new(
                fault.kind(),
                Span::default(),
                format!("in the converted grammar: {}", fault.message()),
            ))
        };
        return Err(faults.iter().filter(|fault| fault.is_error()).map(restate).collect());
    }
    let guesses = draft.inexact.iter().map(|fault| {
        let Located { file, diagnostic } = locate(fault);
        let guess = diagnostic.fix().and_then(|fix| fix.split_once(": then ")).map_or("", |(_, guess)| guess);
        let warning = Diagnostic::new(Code::Inexact, diagnostic.span(), diagnostic.message()).with_note(guess);
        Located { file, diagnostic: warning.into_warning() }
    });
    Ok(Imported { text, warnings: draft.warnings.iter().map(locate).chain(guesses).collect() })
}

/// Each of `pieces` is a text that ends with a file, and the offset at which that starts.
fn draft(files: &[File], pieces: &[(&str, usize)], start: Option<&str>) -> Read<(Draft, Dialect)> {
    if files.iter().map(|file| file.text.len()).sum::<usize>() > limits::GRAMMAR_BYTES {
        return Err(Diagnostic::limit(Span::default(), limits::GRAMMAR_BYTES, "bytes in a grammar"));
    }
    if files.iter().all(File::is_antlr) {
        return Ok((antlr::draft(pieces, start)?, Dialect::Antlr));
    }
    let misfit = |file: usize, message: &str, fix: &str| {
        Err(Diagnostic::new(Code::Syntax, Span::new(pieces[file].1, pieces[file].1), message).with_fix(fix))
    };
    let (scanners, grammars): (Vec<usize>, Vec<usize>) = (0..files.len()).partition(|&at| files[at].is_scanner());
    let together = "give ANTLR grammars, or one yacc grammar and its `.l` file, or any other grammar alone";
    let (grammar, scanner) = match (&grammars[..], &scanners[..]) {
        ([], _) => return misfit(0, "this is only a scanner", "name the file of its grammar too"),
        (&[grammar], [] | [_]) => (grammar, scanners.first().copied()),
        ([_, extra, ..], _) | (_, [_, extra, ..]) => {
            return misfit(*extra, "these files do not make one grammar", together);
        }
    };
    let (text, from) = pieces[grammar];
    let dialect = match (Dialect::of(files[grammar].text, files[grammar].extension), scanner) {
        (Ok(Dialect::Yacc), Some(scanner)) if lex::is_grmtools(files[scanner].text) => Dialect::Grmtools,
        (Ok(dialect @ (Dialect::Yacc | Dialect::Grmtools)), _) | (Ok(dialect), None) => dialect,
        (Ok(_), Some(scanner)) => {
            return misfit(scanner, "only a yacc or grmtools grammar can have a scanner", together);
        }
        (Err(()), _) => {
            let signs = "an ANTLR grammar starts with `grammar`; a yacc, Bison, ocamlyacc, Menhir or ML-Yacc grammar has `%%`; an LBNF grammar has `::=`";
            return misfit(grammar, "this is no grammar that Sac can import", signs);
        }
    };
    let tokens = scan::scan(text, from, dialect)?;
    let mut draft = match dialect {
        Dialect::Lbnf => lbnf::draft(tokens, start)?,
        _ => {
            yacc::draft(tokens, files[grammar].text, scanner.map(|at| (pieces[at], files[at].include)), start, dialect)?
        }
    };
    choices::settle_as_yacc(&mut draft);
    Ok((draft, dialect))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Dialect {
    Antlr,
    /// yacc with actions in Rust, where a quoted text is a token's name.
    Grmtools,
    Lbnf,
    /// Also Bison, and the ports of yacc to languages that quote and comment as C does.
    Yacc,
    /// Also Menhir.
    Ocamlyacc,
    MlYacc,
}

impl Dialect {
    fn of(text: &str, extension: &str) -> Result<Dialect, ()> {
        let has = |word: &str| text.contains(word);
        let has_sections = text.lines().any(|line| line.trim().starts_with("%%") || line.trim().ends_with("%%"));
        let declares_entry_type = has("%start") && (has("%type") || has("%start <") || has("%start<"));
        let is_typed_head = |line: &str| {
            let head = line.split_once(" -> ").filter(|(name, _)| !name.is_empty() && name.chars().all(is_word));
            has_sections && head.is_some_and(|(_, rest)| rest.trim_end().ends_with(':') || rest.contains(": "))
        };
        Ok(match extension.to_ascii_lowercase().as_str() {
            "cf" | "lbnf" | "bnfc" => Dialect::Lbnf,
            "mly" => Dialect::Ocamlyacc,
            _ if has("%%") && has("%term") && has("%nonterm") => Dialect::MlYacc,
            _ if has("%grmtools") || text.lines().any(is_typed_head) => Dialect::Grmtools,
            "y" | "yy" | "ypp" | "yxx" | "y++" | "yacc" => Dialect::Yacc,
            _ if has("::=") && !has_sections => Dialect::Lbnf,
            _ if !has("%%") => return Err(()),
            _ if declares_entry_type && !has("$$") && !has("%union") && !has("#include") => Dialect::Ocamlyacc,
            _ => Dialect::Yacc,
        })
    }

    fn name(self) -> &'static str {
        match self {
            Dialect::Antlr => "ANTLR 4",
            Dialect::Grmtools => "grmtools",
            Dialect::Lbnf => "LBNF",
            Dialect::Yacc => "yacc or Bison",
            Dialect::Ocamlyacc => "ocamlyacc or Menhir",
            Dialect::MlYacc => "ML-Yacc",
        }
    }
}
