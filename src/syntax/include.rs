//! `$include` and `$override`: a grammar that starts from a shipped language.
//!
//! The included text is put behind the file's own, so that all places are offsets into one text, and the file's are
//! what they were. Its rules and directives count as standing first.

use std::mem::discriminant;
use std::ops::Range;

use super::tree::{Directive, File};
use super::{Names, Reader};
use crate::diagnostic::{Code, Diagnostic, Error, Fix, INCLUDED, nearest, own_text};
use crate::languages::Language;

/// `text` with all that it includes behind it, and where each of these files stands, last included first.
pub fn whole_text(text: &str) -> Result<(String, Vec<Range<usize>>), Error> {
    let mut whole = own_text(text).to_owned();
    let mut files: Vec<Range<usize>> = std::iter::once(0..whole.len()).collect();
    while let Some(last) = files.last().filter(|last| whole[(*last).clone()].contains("$include")) {
        let directives = Reader::new(&whole, last.clone(), Names::default()).file().file.directives;
        let mut names =
            directives.iter().filter_map(|each| if let Directive::Include(name) = each { Some(name) } else { None });
        let Some(name) = names.next() else { break };
        if let Some(other) = names.next() {
            return Err(Diagnostic::new(Code::Duplicate, other.span, "the file has `$include` twice")
                .with_fix("remove one")
                .into());
        }
        let language = Language::named(&name.text).map_err(|error| error.at(name.span))?;
        whole += INCLUDED;
        files.push(whole.len()..whole.len() + language.text().len());
        whole += language.text();
    }
    files.reverse();
    Ok((whole, files))
}

/// Adds `own` to the `base` that it includes.
pub fn extend(base: &mut File, own: File) -> Result<(), Diagnostic> {
    let overridden =
        own.directives.iter().flat_map(|each| if let Directive::Override(names) = each { &names[..] } else { &[] });
    for name in overridden {
        if !base.rules.iter().any(|rule| rule.name.text == name.text) {
            let similar = nearest(&name.text, base.rules.iter().map(|rule| rule.name.text.as_str()));
            let fix = similar
                .map_or("name a rule of the language after `$include`".into(), |known| Fix::respell(name.span, known));
            let message = format!("no included rule is called `{}`", name.text);
            return Err(Diagnostic::new(Code::UnknownSymbol, name.span, message).with_fix(fix));
        }
        // Its place stays, since the first rule is the entry point.
        for rule in base.rules.iter_mut().filter(|rule| rule.name.text == name.text) {
            rule.alternatives.clear();
        }
    }
    base.rules.retain(|rule| !rule.alternatives.is_empty() || rule.parameters.is_empty());
    base.directives.retain(|directive| match directive {
        Directive::Files(_) | Directive::Example(_) => false,
        Directive::Start(_) | Directive::Parser(..) => {
            own.directives.iter().all(|other| discriminant(other) != discriminant(directive))
        }
        _ => true,
    });
    base.rules.extend(own.rules);
    base.directives.extend(own.directives);
    base.warnings = own.warnings;
    Ok(())
}
