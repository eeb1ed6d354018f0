//! Uses the generated API as a user would. This is compiled in the crate that `main.rs` makes, and panics on a fault.

use crate::{building, building_owned, calc, calc_owned, lexing, lua, names, names_owned};

pub fn run() {
    fields_and_spans();
    visitors();
    conversions();
    moving_out();
    errors();
    hostile_names();
    whole_trees();
    folds();
    std::thread::Builder::new().stack_size(256 << 10).spawn(tools_at_depth).unwrap().join().unwrap();
    debug_is_as_derived();
    std::thread::Builder::new().stack_size(2 << 20).spawn(traits_at_depth).unwrap().join().unwrap();
    std::thread::Builder::new().stack_size(256 << 10).spawn(visitors_at_depth).unwrap().join().unwrap();
    std::thread::Builder::new().stack_size(2 << 20).spawn(depth).unwrap().join().unwrap();
}

fn fields_and_spans() {
    let arena = calc::Arena::new();
    let tree = calc::parse(&arena, "(a - b) * f(1, 2)").unwrap();
    let calc::Expr::Mul(node) = tree else { panic!("{tree:?}") };
    assert_eq!((node.span.range(), node.left.span().range()), (0..17, 1..6));
    let calc::Expr::Call(call) = node.right else { panic!("{tree:?}") };
    assert_eq!((call.name.text, call.name.span.range(), call.args.len()), ("f", 10..11, 2));
    assert_eq!((call.sexpr(), call.name.sexpr()), ("(Call f [1 2])".to_owned(), "f".to_owned()));
    assert_eq!(tree, calc::parse(&arena, "(a - b) * f(1, 2)").unwrap());
    assert_ne!(tree, calc::parse(&arena, "(a - b) * f(1, 3)").unwrap());
}

struct Names<'a>(Vec<&'a str>);

impl<'a> calc::Visitor<'a> for Names<'a> {
    fn visit_identifier(&mut self, leaf: &'a calc::Identifier<'a>) {
        self.0.push(leaf.text);
    }
}

struct Swap;

impl calc_owned::VisitorMut for Swap {
    fn visit_add(&mut self, node: &mut calc_owned::Add) {
        std::mem::swap(&mut node.left, &mut node.right);
        node.walk_mut(self);
    }

    fn visit_number(&mut self, leaf: &mut calc_owned::Number) {
        leaf.text.push('0');
    }
}

fn visitors() {
    let arena = calc::Arena::new();
    let (tree, mut names) = (calc::parse(&arena, "a + f(b, 1) * c").unwrap(), Names(Vec::new()));
    calc::Visitor::visit_expr(&mut names, &tree);
    assert_eq!(names.0, ["a", "f", "b", "c"]);

    let mut tree = calc_owned::parse(&String::from("1 + f(a + 2)")).unwrap();
    calc_owned::VisitorMut::visit_expr(&mut Swap, &mut tree);
    assert_eq!(tree.sexpr(), "(Add (Call f [(Add 20 a)]) 10)");
}

/// Notes entering and leaving each call, and shows the calls to the visitor at its own address as well.
#[repr(C)]
struct Brackets<'a>(Names<'a>);

impl<'a> calc::Visitor<'a> for Brackets<'a> {
    fn visit_call(&mut self, node: &'a calc::Call<'a>) {
        self.0.visit_call(node);
        self.0.0.push("<");
        node.walk(self);
        self.0.0.push(">");
    }

    fn visit_number(&mut self, leaf: &'a calc::Number<'a>) {
        self.0.0.push(leaf.text);
    }
}

struct Tenfold;

impl calc_owned::VisitorMut for Tenfold {
    fn visit_number(&mut self, leaf: &mut calc_owned::Number) {
        leaf.text.push('0');
    }
}

fn visitors_at_depth() {
    const TERMS: usize = 100_000;
    let arena = calc::Arena::new();
    let text = "f(1 - g(2), b)".to_owned() + &"+3".repeat(TERMS);
    let tree = calc::parse(&arena, &text).unwrap();
    let mut brackets = Brackets(Names(Vec::new()));
    (&mut brackets as &mut dyn calc::Visitor).visit_expr(&tree);
    assert_eq!(brackets.0.0.concat(), "fgb<1g<2>>".to_owned() + &"3".repeat(TERMS));

    let mut tree = calc_owned::parse(&text).unwrap();
    calc_owned::VisitorMut::visit_expr(&mut Tenfold, &mut tree);
    assert_eq!(tree.sexpr().matches("30").count(), TERMS);
}

fn conversions() {
    let arena = lua::Arena::new();
    let chunk = lua::parse(&arena, "a.b = 1").unwrap();
    let lua::BlockStats::Assign(assign) = chunk.body.stats[0] else { panic!("{chunk:?}") };
    let target: lua::Var = assign.targets[0];
    let wider = lua::Exp::from(target);
    assert!(matches!(wider, lua::Exp::Member(member) if lua::Exp::from(&member.name).sexpr() == "b"));
}

fn moving_out() {
    let calc_owned::Expr::Add(node) = calc_owned::parse("1 + f(2, 3)").unwrap() else { panic!() };
    let copy = node.clone();
    let calc_owned::Add { left, right, span } = *node;
    let calc_owned::Expr::Call(call) = right.into_inner() else { panic!() };
    let arguments: Vec<calc_owned::Expr> = call.args.into_iter().collect();
    assert_eq!((left.sexpr(), arguments[1].sexpr(), &copy.left), ("1".to_owned(), "3".to_owned(), &left));
    let rebuilt = calc_owned::Expr::from(calc_owned::Mul { left, right: arguments[0].clone().into(), span });
    assert_eq!(rebuilt.sexpr(), "(Mul 1 2)");
}

fn errors() {
    let error = calc_owned::parse("1 + * 2 + 3 + 4 + 5 +\n(6").unwrap_err();
    let places: Vec<_> = error.errors().iter().map(|each| (each.line, each.column)).collect();
    assert_eq!(places, [(1, 5), (2, 3)]);
    assert_eq!(error.errors()[0].found(), Some("'*'"));
    let error: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert!(error.to_string().starts_with("1:5: expected '(', '-', Identifier or Number, found '*'"), "{error}");
}

fn hostile_names() {
    let arena = names::Arena::new();
    let names::Result::Box(node) = names::parse(&arena, "box span 1 2 v3 v4").unwrap() else { panic!() };
    let names::Result::Span(inner) = node.r#type else { panic!() };
    assert_eq!((node.self_.text, inner.super_.text, inner.r#gen.text, inner.span_.text), ("v4", "1", "2", "v3"));
    assert_eq!(names_owned::parse_crate("in add").unwrap().sexpr(), "(Default (add))");
}

fn depth() {
    const MILLION: usize = 1_000_000;
    let arena = calc::Arena::new();
    let chain = "a+".repeat(MILLION) + "a";
    let nested = "f(-(".repeat(100_000) + "a" + &"))".repeat(100_000);
    for (text, length) in [(chain, 8 * MILLION + 1), (nested, 21 * 100_000 + 1)] {
        assert_eq!(calc::parse(&arena, &text).unwrap().sexpr().len(), length);
        assert_eq!(calc_owned::parse(&text).unwrap().sexpr().len(), length);
        assert_eq!(calc_owned::parse(&(text + ")")).unwrap_err().errors().len(), 1);
    }
    let repeated = format!("a{} += 1", "[1]".repeat(100_000));
    let expected = building::parse(&arena, &repeated).unwrap().sexpr();
    assert!(building_owned::parse(&repeated).unwrap().sexpr() == expected);

    // At each `%`, the lexer must find out that no `!` comes.
    let signs = format!("type t = {}\n", "%".repeat(MILLION));
    assert_eq!(lexing::parse(&arena, &signs).unwrap().sexpr().matches("Percent").count(), MILLION);
}

fn debug_is_as_derived() {
    #[derive(Debug)]
    #[allow(dead_code)]
    struct Call<'a> {
        name: calc::Identifier<'a>,
        args: &'a [calc::Expr<'a>],
        span: calc::Span,
    }
    let arena = calc::Arena::new();
    for text in ["f()", "f(1, g(x), a - 2)"] {
        let calc::Expr::Call(call) = calc::parse(&arena, text).unwrap() else { panic!() };
        // The outermost level is derived here, and each inner one is the outermost of its own text.
        let derived = Call { name: call.name, args: call.args, span: call.span };
        assert_eq!(format!("{call:?}"), format!("{derived:?}"));
        assert_eq!(format!("{call:#?}"), format!("{derived:#?}"));
        assert_eq!(format!("{:#?}", calc_owned::parse(text).unwrap()), format!("{:#?}", calc::Expr::Call(call)));
    }
    let optional = format!("{:?}", lua::parse(&arena, "if a then elseif b then else end").unwrap());
    assert!(optional.contains(": Some(Block { stats: [], span: Span { start: "), "{optional}");
}

fn traits_at_depth() {
    const TERMS: usize = 100_000;
    let arena = calc::Arena::new();
    for (before, after) in [(String::new(), "+a".repeat(TERMS)), ("f(".repeat(TERMS), ")".repeat(TERMS))] {
        let [text, other] = ["a", "b"].map(|innermost| format!("{before}{innermost}{after}"));
        let (tree, owned) = (calc::parse(&arena, &text).unwrap(), calc_owned::parse(&text).unwrap());
        assert!(tree == calc::parse(&arena, &text).unwrap() && tree != calc::parse(&arena, &other).unwrap());
        let copy = owned.clone();
        assert!(copy == owned && copy != calc_owned::parse(&other).unwrap());
        assert_eq!(format!("{copy:?}").matches("Identifier {").count(), TERMS + 1);
        assert_eq!(format!("{tree:#?}").matches("Identifier {").count(), TERMS + 1);
        assert!(serde_json::to_string(&tree).unwrap_err().to_string().contains("too deep"));
        assert_eq!(owned.json().matches("\"op\"").count(), TERMS);
    }
    let tree = calc_owned::parse(&("a+".repeat(5_000) + "a")).unwrap();
    let on_a_large_stack = move || assert!(serde_json::to_string(&tree.with_stack(60 << 20)).unwrap() == tree.json());
    std::thread::Builder::new().stack_size(64 << 20).spawn(on_a_large_stack).unwrap().join().unwrap();
}

fn whole_trees() {
    let (arena, text) = (lua::Arena::new(), "g()\n-- One.\nlocal a = 1 -- é\nf(a)");
    let parsed = lua::partial::parse(&arena, text);
    let whole = lua::whole::Whole::new(&parsed, text);
    let first = whole.elements().find(|element| element.kind() == "Local").unwrap();
    assert_eq!(first.tokens().map(|token| token.text).collect::<Vec<_>>(), ["local", "a", "=", "1"]);
    assert_eq!(first.comments().map(|comment| comment.text).collect::<Vec<_>>(), ["-- One.", "-- é"]);
    let last = whole.elements().next_back().unwrap();
    assert_eq!((last.text(), last.line(), last.column()), ("a", 4, 3));
    assert_eq!(last.ancestors().last(), Some(whole.root_element()));

    let text = "((a) - b) * c";
    let parsed = calc::partial::parse(&arena, text);
    let whole = calc::whole::Whole::new(&parsed, text);
    let places: Vec<_> = whole.elements().map(|each| (each.field(), &text[each.span_with_brackets().range()])).collect();
    let (left, right) = (Some("left"), Some("right"));
    assert_eq!(places, [(None, text), (left, "((a) - b)"), (left, "(a)"), (right, "b"), (right, "c")]);
    let calc::whole::View::Mul(node) = whole.root_element().view() else { panic!("{whole:?}") };
    assert_eq!(whole.element(&node.right).map(|each| each.id().index()), Some(4));

    let chunk = lua::parse(&arena, "return b.c .. 1").unwrap();
    let lua::BlockStats::Return(last) = chunk.body.stats[0] else { panic!("{chunk:?}") };
    let lua::Exp::Binary(&lua::Binary { left: name, op, right: number, .. }) = last.values[0] else { panic!("{last:?}") };
    assert_eq!(op.text(), "..");
    assert_eq!(lua::Var::try_from(name).unwrap().sexpr(), "(Member b c)");
    assert_eq!(lua::Var::try_from(number), Err(number));
    assert_eq!(std::collections::HashSet::from([name, number, name]).len(), 2);
    assert!(name.span() < number.span());
}

/// Adds numbers, and notes the names in the order in which it meets them.
struct Summing(Vec<String>);

impl calc_owned::fold::Fold for Summing {
    fn fold_identifier(&mut self, leaf: calc_owned::Identifier) -> calc_owned::Identifier {
        self.0.push(leaf.text.clone());
        leaf
    }

    fn fold_expr(&mut self, tree: calc_owned::Expr) -> calc_owned::Expr {
        use calc_owned::{Expr, Number};
        let Expr::Add(node) = &tree else { return tree };
        let (Expr::Number(a), Expr::Number(b)) = (&*node.left, &*node.right) else { return tree };
        let sum = a.text.parse::<u32>().unwrap() + b.text.parse::<u32>().unwrap();
        Number { text: sum.to_string(), span: node.span }.into()
    }
}

fn folds() {
    let mut folder = Summing(Vec::new());
    let tree = calc_owned::parse("f(1 + 2 + 3, x - y, g())").unwrap().fold(&mut folder);
    assert_eq!((tree.sexpr().as_str(), folder.0.concat().as_str()), ("(Call f [6 (Subtr x y) (Call g [])])", "fxyg"));
}

fn tools_at_depth() {
    let text = "1 + ".repeat(100_000) + "1";
    let parsed = calc_owned::partial::parse(&text);
    let whole = calc_owned::whole::Whole::new(&parsed, &text);
    assert_eq!(whole.root_element().walk().count(), 2 * whole.elements().len());
    assert_eq!(whole.elements().nth(100_000).unwrap().ancestors().count(), 100_000);
    assert_eq!(whole.root_element().comments().count(), 0);
    assert_eq!(std::collections::HashSet::from([&parsed.tree, &parsed.tree]).len(), 1);
    assert_eq!(parsed.tree.clone().fold(&mut Summing(Vec::new())).sexpr(), "100001");
}
