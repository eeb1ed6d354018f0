//! Judges Rust with `syn`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, BinOp, Expr, Pat, Stmt};

use super::{Node, Verdict};

macro_rules! kinds {
    ($($kind:ident)*) => {
        pub const COMPARED: &[&str] = &["Local", "StmtExpr", $(concat!("Expr", stringify!($kind))),*];

        fn kind(expr: &Expr) -> &'static str {
            match expr {
                $(Expr::$kind(_) => concat!("Expr", stringify!($kind)),)*
                _ => "",
            }
        }
    };
}

kinds!(Array Assign Async Await Binary Block Break Call Cast Closure Const Continue Field ForLoop If Index Infer Let Lit Loop
    Macro Match MethodCall Paren Path Range RawAddr Reference Repeat Return Struct Try Tuple Unary Unsafe While Yield);

/// The bytes of `tokens`, without the attributes before them if `is_bare`.
fn span(tokens: &impl ToTokens, is_bare: bool) -> Option<(usize, usize)> {
    let all: Vec<TokenTree> = tokens.to_token_stream().into_iter().collect();
    let is_attribute =
        |pair: &&[TokenTree]| is_bare && matches!(&pair[0], TokenTree::Punct(sign) if sign.as_char() == '#');
    let first = all.get(2 * all.chunks(2).take_while(is_attribute).count())?;
    Some((first.span().byte_range().start, all.last()?.span().byte_range().end))
}

/// To Sac, doc comments are comments.
struct Undocumented;

impl VisitMut for Undocumented {
    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        attributes.retain(|each| each.pound_token.span.source_text().is_some_and(|text| text == "#"));
    }
}

#[derive(Default)]
struct Spans(Vec<Node>);

impl Spans {
    fn add(&mut self, kind: &str, span: Option<(usize, usize)>) {
        self.0.extend(span.filter(|_| !kind.is_empty()).map(|(start, end)| (start, end, kind.to_owned())));
    }
}

impl VisitMut for Spans {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.add(kind(expr), span(expr, true));
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_stmt_mut(&mut self, stmt: &mut Stmt) {
        match &*stmt {
            Stmt::Local(_) => self.add("Local", span(stmt, false)),
            Stmt::Item(_) | Stmt::Expr(Expr::Verbatim(_), _) => {}
            Stmt::Expr(..) => self.add("StmtExpr", span(stmt, false)),
            Stmt::Macro(call) => {
                self.add("StmtExpr", span(stmt, false));
                self.add("ExprMacro", span(&call.mac, true));
            }
        }
        visit_mut::visit_stmt_mut(self, stmt);
    }

    /// The bounds of a range are no expressions in Sac's tree, and attributes hold tokens.
    fn visit_pat_mut(&mut self, pat: &mut Pat) {
        if !matches!(pat, Pat::Range(_)) {
            visit_mut::visit_pat_mut(self, pat);
        }
    }

    fn visit_attributes_mut(&mut self, _: &mut Vec<Attribute>) {}
}

/// Hashes how expressions nest, without their brackets.
struct Shape {
    hash: DefaultHasher,
    swaps: bool,
}

impl VisitMut for Shape {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        while let Expr::Paren(inner) = expr {
            *expr = (*inner.expr).clone();
        }
        if let Expr::Binary(binary @ syn::ExprBinary { op: BinOp::Eq(_), .. }) = expr
            && self.swaps
        {
            std::mem::swap(&mut binary.left, &mut binary.right);
        }
        kind(expr).hash(&mut self.hash);
        visit_mut::visit_expr_mut(self, expr);
        ')'.hash(&mut self.hash);
    }
}

/// All tokens but those that may be left out, and doc comments among a macro's.
fn words(tokens: TokenStream, hash: &mut DefaultHasher) {
    for token in tokens.into_iter().filter(|token| !token.span().source_text().is_some_and(|text| is_comment(&text))) {
        match token {
            TokenTree::Group(group) => words(group.stream(), hash),
            TokenTree::Punct(sign) if ",;:<>|+".contains(sign.as_char()) => {}
            TokenTree::Ident(word) if word == "where" => {}
            other => other.to_string().hash(hash),
        }
    }
}

fn is_comment(text: &str) -> bool {
    text.starts_with("//") || text.starts_with("/*")
}

pub fn judge(path: &Path, swaps: bool) -> Option<Verdict> {
    let text = std::fs::read_to_string(path).ok()?;
    let mut file = syn::parse_file(&text).ok()?;
    Undocumented.visit_file_mut(&mut file);
    let mut spans = Spans::default();
    spans.visit_file_mut(&mut file);
    let skipped = file.shebang.as_ref().map_or(0, String::len) + if text.starts_with('\u{feff}') { 3 } else { 0 };
    let nodes = spans.0.into_iter().map(|(start, end, kind)| (start + skipped, end + skipped, kind)).collect();
    let mut shape = Shape { hash: DefaultHasher::new(), swaps };
    shape.visit_file_mut(&mut file);
    words(file.to_token_stream(), &mut shape.hash);
    Some(Verdict { shape: shape.hash.finish().to_string(), nodes })
}
