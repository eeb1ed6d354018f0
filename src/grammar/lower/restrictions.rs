//! Resolves the names in `$if`, `[+Flag]` and `!`.

use index_vec::IndexVec;

use super::Lowering;
use crate::diagnostic::{Code, Diagnostic, Fix, Span, nearest};
use crate::grammar::restrictions::{Opening, Restrictions, Setting};
use crate::grammar::{ProductionId, TerminalId};
use crate::limits;
use crate::syntax::tree::{self, Atom, Word};

/// Restrictions whose `!` still hold words, since a terminal may first be used by a later rule.
#[derive(Default)]
pub struct Unresolved {
    pub restrictions: Restrictions,
    /// The place of each `!`, its sequences, and where it stands.
    pub forbidden: Vec<(usize, Vec<Vec<Word>>, Span)>,
}

impl Lowering {
    pub(super) fn declare_flag(&mut self, name: &Word) -> Result<(), Diagnostic> {
        if self.flags.contains(&name.text) {
            let message = format!("the flag `{}` is declared twice", name.text);
            return Err(Diagnostic::new(Code::Duplicate, name.span, message).with_fix("remove one"));
        } else if self.flags.len() == limits::FLAGS {
            return Err(Diagnostic::limit(name.span, limits::FLAGS, "flags"));
        }
        self.flags.push(name.text.clone());
        Ok(())
    }

    pub(super) fn setting(&mut self, written: &[(Word, bool)]) -> Setting {
        let mut setting = Setting::default();
        for (word, is_on) in written {
            let Some(bit) = self.flags.iter().position(|flag| *flag == word.text).map(|index| 1 << index) else {
                let similar = nearest(&word.text, self.flags.iter().map(String::as_str));
                let declare = || Fix::from(format!("declare it: `$flag {}`", word.text));
                let error =
                    Diagnostic::new(Code::UnknownSymbol, word.span, format!("no flag is called `{}`", word.text));
                self.diagnostics
                    .push(error.with_fix(similar.map_or_else(declare, |name| Fix::respell(word.span, name))));
                continue;
            };
            if setting.named() & bit != 0 {
                let twice = Diagnostic::new(Code::Duplicate, word.span, format!("`{}` is named twice here", word.text));
                self.diagnostics.push(twice.with_fix("remove one"));
            }
            *(if *is_on { &mut setting.on } else { &mut setting.off }) |= bit;
        }
        setting
    }

    /// All that `alternative` says but the settings of its items.
    pub(super) fn unresolved(&mut self, alternative: &tree::Alternative) -> Unresolved {
        let mut found = Unresolved::default();
        found.restrictions.condition = self.setting(&alternative.conditions);
        let mut place = 0;
        for item in &alternative.items {
            match &item.atom {
                Atom::Not(sequences) => found.forbidden.push((place, sequences.clone(), item.span)),
                Atom::SameLine => found.restrictions.same_line.push(place),
                _ => place += 1,
            }
        }
        for (.., span) in found.forbidden.iter().filter(|(own, ..)| *own == place) {
            let message = "nothing follows this `!` in its alternative, so it forbids nothing";
            let fix = "put it before the items that may not start so; it does not look past its own alternative";
            self.diagnostics.push(Diagnostic::new(Code::Syntax, *span, message).with_fix(fix));
        }
        found
    }

    /// The directives have been applied.
    pub(super) fn resolve_restrictions(&mut self) -> IndexVec<ProductionId, Restrictions> {
        let all = std::mem::take(&mut self.restrictions);
        let resolve = |Unresolved { mut restrictions, forbidden }: Unresolved| {
            for (place, sequences, _) in forbidden {
                restrictions.forbidden.extend(sequences.iter().filter_map(|words| Some((place, self.opening(words)?))));
            }
            restrictions
        };
        all.into_iter().map(resolve).collect()
    }

    fn opening(&mut self, words: &[Word]) -> Option<Opening> {
        let terminals: Option<Vec<TerminalId>> = words.iter().map(|word| self.forbidden_terminal(word)).collect();
        terminals.map(|terminals| (terminals[0], terminals.get(1).copied()))
    }

    fn forbidden_terminal(&mut self, word: &Word) -> Option<TerminalId> {
        if !word.quoted && self.rules.contains_key(&word.text) {
            let message = format!("`{}` is a rule, and `!` compares terminals", word.text);
            let error = Diagnostic::new(Code::Syntax, word.span, message);
            self.diagnostics.push(error.with_fix("name the terminals that it starts with"));
            return None;
        }
        let found = if word.quoted { self.terminals.find(word) } else { self.terminals.token(word, false) };
        let Some(id) = found else {
            match word.quoted {
                true => self.diagnostics.extend(self.terminals.mark(word, |_| {})),
                false => self.unknown(word, "no token is called", "define it with `$token`, or quote it"),
            }
            return None;
        };
        let terminal = &self.terminals.all[id];
        if terminal.soft && terminal.pattern.as_ref().is_some_and(|pattern| pattern.literal.is_some()) {
            let message = format!("{} is soft, so `!` would only make it another token", terminal.text());
            let fix =
                "take it out of `$soft`, and let the rule for names take it too, as in `Name = Identifier | 'let'`";
            self.diagnostics.push(Diagnostic::new(Code::BadToken, word.span, message).with_fix(fix));
        }
        Some(id)
    }
}
