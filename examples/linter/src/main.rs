//! Finds unused private fields and public methods without Javadoc in the Java files that it is given, and counts calls.

mod java {
    include!(concat!(env!("OUT_DIR"), "/java.rs"));
}

use java::whole::{View, Whole};
use java::{Expr, Modifier, Visitor};

struct Calls(usize);

impl<'a> Visitor<'a> for Calls {
    fn visit_expr(&mut self, tree: &'a Expr<'a>) {
        self.0 += usize::from(matches!(tree, Expr::MethodInvocation(_)));
        tree.walk(self);
    }
}

fn lint(path: &str, whole: &Whole) {
    let names = || whole.elements().filter(|element| element.kind() == "Identifier");
    for element in whole.elements() {
        match element.view() {
            View::Field(field) if field.modifiers.iter().any(|each| matches!(each, Modifier::Private(_))) => {
                for name in field.variables.iter().map(|variable| variable.name.text) {
                    if names().filter(|other| other.text() == name).count() == 1 {
                        println!("{path}:{}: the private field `{name}` is never used", element.line());
                    }
                }
            }
            View::Method(method)
                if method.modifiers.iter().any(|each| matches!(each, Modifier::Public(_)))
                    && !element.leading_comments().any(|comment| comment.text.starts_with("/**")) =>
            {
                println!("{path}:{}: the public method `{}` has no Javadoc", element.line(), method.name.text);
            }
            _ => {}
        }
    }
}

fn main() -> std::io::Result<()> {
    let mut calls = Calls(0);
    for path in std::env::args().skip(1) {
        let (arena, text) = (java::Arena::new(), std::fs::read_to_string(&path)?);
        let parsed = java::partial::parse(&arena, &text);
        parsed.error().inspect(|error| eprintln!("{}", error.render(&path, &text)));
        lint(&path, &Whole::new(&parsed, &text));
        calls.visit_compilation_unit(parsed.tree);
    }
    println!("{} calls", calls.0);
    Ok(())
}
