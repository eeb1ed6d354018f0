//! Definitions, references, renaming, and the outline.

use lsp_types::{
    DocumentSymbol, DocumentSymbolResponse, Location, PrepareRenameResponse, SymbolInformation, SymbolKind,
    WorkspaceEdit,
};

use super::File;
use super::index::{Index, Kind, Word};
use crate::diagnostic::edited;
use crate::diagnostic::{Span, printable};
use crate::syntax;

impl File<'_> {
    fn locations(&self, offset: usize, wanted: impl Fn(&Word) -> bool) -> Option<Vec<Location>> {
        let words = self.index.occurrences(self.index.symbol_at(offset)?).filter(|word| wanted(word));
        Some(words.map(|word| self.document.location(word.span)).collect())
    }

    /// Rules with one name add up, and an operator may be built in several places, so there can be several.
    pub fn definitions(&self, offset: usize) -> Option<Vec<Location>> {
        self.locations(offset, |word| word.defines).filter(|found| !found.is_empty())
    }

    pub fn references(&self, offset: usize, with_definitions: bool) -> Option<Vec<Location>> {
        self.locations(offset, |word| with_definitions || !word.defines)
    }

    fn renamable(&self, offset: usize) -> Result<Option<&Word>, String> {
        let Some(word) = self.index.symbol_at(offset) else { return Ok(None) };
        match word.kind {
            Kind::Literal => Err("this is a literal, so another spelling would change the language".to_owned()),
            Kind::Token if !self.index.occurrences(word).any(|each| each.defines) => {
                Err(format!("`{}` is built in; define it with `$token` first", word.name))
            }
            _ => Ok(Some(word)),
        }
    }

    pub fn prepare_rename(&self, offset: usize) -> Result<Option<PrepareRenameResponse>, String> {
        Ok(self.renamable(offset)?.map(|word| PrepareRenameResponse::Range(self.document.range(word.span))))
    }

    /// Reads the renamed text back, and refuses unless each word means what it did.
    pub fn rename(&self, offset: usize, name: &str) -> Result<Option<WorkspaceEdit>, String> {
        let Some(symbol) = self.renamable(offset)? else { return Ok(None) };
        let edits: Vec<(Span, String)> =
            self.index.occurrences(symbol).map(|word| (word.span, name.to_owned())).collect();
        let text = edited(&self.document.text, &edits);
        let (before, after) = (&self.index.words, Index::new(&text).words);
        let errors = |text: &str| syntax::read(text).err().map_or(0, |error| error.diagnostics().len());
        let mut pairs = before.iter().zip(&after);
        let is_spelt = |(old, new): (&Word, &Word)| new.name == if old.is_same(symbol) { name } else { &old.name };
        if before.len() != after.len() || !pairs.clone().all(is_spelt) || errors(&text) > errors(&self.document.text) {
            return Err(format!("`{}` cannot be a name here", printable(name)));
        }
        let renamed = pairs.clone().find(|(old, _)| old.is_same(symbol)).map_or(symbol, |(_, new)| new);
        let shares_names = |word: &Word| matches!(word.kind, Kind::Rule | Kind::Token);
        let is_kept = |(old, new): (&Word, &Word)| {
            let clashes = new.is_same(renamed) || (shares_names(new) && shares_names(renamed) && new.name == name);
            // A misspelt name is mended by giving it one that is defined.
            symbol.kind == Kind::Unknown || (old.kind == new.kind && old.is_same(symbol) == clashes)
        };
        match pairs.all(is_kept) {
            true => Ok(Some(self.document.workspace_edit(&edits))),
            false => Err(format!("`{}` already means something else here", printable(name))),
        }
    }

    /// The rules, tokens and fragments, each rule with the operators that it builds.
    #[expect(deprecated, reason = "the protocol's types have an old field that must be filled")]
    pub fn symbols(&self) -> DocumentSymbolResponse {
        let symbol = |word: &Word, whole: Span, children: Vec<DocumentSymbol>| {
            let (kind, detail) = match word.kind {
                Kind::Rule => (SymbolKind::FUNCTION, "rule"),
                Kind::Token => (SymbolKind::CONSTANT, "token"),
                Kind::Fragment => (SymbolKind::CONSTANT, "fragment"),
                _ => (SymbolKind::CONSTRUCTOR, "operator"),
            };
            DocumentSymbol {
                name: word.name.clone(),
                detail: Some(detail.to_owned()),
                kind,
                tags: None,
                deprecated: None,
                range: self.document.range(whole),
                selection_range: self.document.range(word.span),
                children: Some(children).filter(|children| !children.is_empty()),
            }
        };
        let mut outline = Vec::new();
        for &entry in &self.index.entries {
            let defined = || self.index.inside(entry).iter().filter(|word| word.defines);
            for word in defined().filter(|word| matches!(word.kind, Kind::Rule | Kind::Token | Kind::Fragment)) {
                let operators = defined().filter(|inner| inner.kind == Kind::Operator);
                outline.push(symbol(
                    word,
                    entry,
                    operators.map(|inner| symbol(inner, inner.span, Vec::new())).collect(),
                ));
            }
        }
        if self.document.client.takes_nested_symbols {
            return outline.into();
        }
        let flat = |symbol: &DocumentSymbol, container: Option<&DocumentSymbol>| SymbolInformation {
            name: symbol.name.clone(),
            kind: symbol.kind,
            tags: None,
            deprecated: None,
            location: Location::new(self.document.uri.clone(), symbol.range),
            container_name: container.map(|outer| outer.name.clone()),
        };
        let mut list = Vec::new();
        for outer in &outline {
            list.push(flat(outer, None));
            list.extend(outer.children.iter().flatten().map(|inner| flat(inner, Some(outer))));
        }
        list.into()
    }
}
