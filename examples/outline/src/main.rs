//! Lists the functions of the Lua program on the standard input with their doc comments, even if it is broken.

mod lua {
    include!(concat!(env!("OUT_DIR"), "/lua.rs"));
}

use lua::partial::Comment;
use lua::{Define, Function, FunctionParams, LocalFunction, Span, Visitor};

struct Outline<'a> {
    text: &'a str,
    comments: &'a [Comment<&'a str>],
}

impl Outline<'_> {
    /// The comments on the lines just above `span`.
    fn documentation(&self, span: Span) -> Vec<&str> {
        let (mut next, mut lines) = (span.start, Vec::new());
        let before = self.comments.partition_point(|comment| comment.span.end <= span.start);
        for comment in self.comments[..before].iter().rev() {
            let gap = &self.text[comment.span.end as usize..next as usize];
            if !gap.trim().is_empty() || gap.matches('\n').count() > 1 {
                break;
            }
            lines.insert(0, comment.text.trim_start_matches('-').trim());
            next = comment.span.start;
        }
        lines
    }

    fn list(&self, name: &str, function: &Function, span: Span) {
        let parameters = function.params.iter().map(|parameter| match parameter {
            FunctionParams::Name(name) => name.text,
            FunctionParams::Vararg(_) => "...",
        });
        let line = self.text[..span.start as usize].matches('\n').count() + 1;
        println!("{line}: {name}({})", parameters.collect::<Vec<_>>().join(", "));
        self.documentation(span).iter().for_each(|line| println!("    {line}"));
    }
}

impl<'a> Visitor<'a> for Outline<'a> {
    fn visit_define(&mut self, tree: &'a Define<'a>) {
        let path: Vec<&str> = tree.path.iter().map(|name| name.text).collect();
        let method = tree.method.map_or(String::new(), |name| format!(":{}", name.text));
        self.list(&(path.join(".") + &method), tree.function, tree.span);
        tree.walk(self);
    }

    fn visit_local_function(&mut self, tree: &'a LocalFunction<'a>) {
        self.list(tree.name.text, tree.function, tree.span);
        tree.walk(self);
    }
}

fn main() -> std::io::Result<()> {
    let (arena, text) = (lua::Arena::new(), std::io::read_to_string(std::io::stdin())?);
    let parsed = lua::partial::parse(&arena, &text);
    parsed.tree.walk(&mut Outline { text: &text, comments: &parsed.comments });
    if let Some(error) = parsed.error() {
        eprint!("{}", error.render("<stdin>", &text));
    }
    Ok(())
}
