//! The library's tree for tools: parents, places, tokens, brackets and comments.

mod common;

use common::read;
use sac::{Element, Grammar, Parser, Walk};

const CALLS: &str = r"
    $comment '/*' until '*/'
    $comment /\/\/.*/
    $left '+'
    $left '*'
    $terminal Identifier
    File = all:Stmt* $operator File ;
    Stmt = value:E ';' $operator Do | '{' body:Stmt* '}' $operator Block | 'if' test:E ':' then:Stmt $operator If ;
    E = Identifier | '(' E ')' | '<' '<' E '>' '>' | l:E '+' r:E $operator Add
      | l:E '*' r:E $build Mul(second: r, how: Times, first: l)
      | '@' f:Identifier '(' args:E ** ',' ')' $operator Call ;";

fn parsers() -> [Parser; 3] {
    ["ll1", "lr", "glr"].map(|kind| Grammar::read(&format!("$parser {kind}\n{CALLS}")).unwrap().parser().unwrap())
}

#[test]
fn elements_know_their_parents_and_come_in_the_order_of_the_text() {
    for parser in parsers() {
        let tree = parser.parse("a * @f(b, c);").unwrap();
        let place = |element: Element| {
            format!(
                "{}:{}.{}",
                element.kind(),
                element.parent().map_or("", Element::kind),
                element.field().unwrap_or("")
            )
        };
        assert_eq!(
            tree.elements().map(place).collect::<Vec<_>>().join(" "),
            "File:. Do:File.all Mul:Do.value Identifier:Mul.first Call:Mul.second Identifier:Call.f Identifier:Call.args \
             Identifier:Call.args Times:Mul.how"
        );
        assert!(
            tree.elements().enumerate().all(|(at, each)| each.id().index() == at && each.get(each.id()) == Some(each))
        );
        let call = tree.elements().find(|element| element.kind() == "Call").unwrap();
        assert_eq!(call.children_in("args").map(Element::text).collect::<Vec<_>>(), ["b", "c"]);
        assert_eq!(call.tokens().map(|token| token.text).collect::<String>(), "@f(b,c)");
        let step = |step: Walk| match step {
            Walk::Enter(element) => format!("<{}", element.kind()),
            Walk::Leave(_) => ">".to_owned(),
        };
        assert_eq!(call.walk().map(step).collect::<String>(), "<Call<Identifier><Identifier><Identifier>>");
    }
}

#[test]
fn only_brackets_that_group_count_for_a_span() {
    let text = "@f(a); @f((b)); @f( /* 1 */ ( << c >> ), (d) + (e)); ((g + h)) * i;";
    for parser in parsers() {
        let tree = parser.parse(text).unwrap();
        let widened = tree.elements().filter(|element| element.span_with_brackets() != element.span());
        let widened: Vec<&str> = widened.map(|element| &text[element.span_with_brackets().range()]).collect();
        assert_eq!(widened, ["(b)", "( << c >> )", "(d)", "(e)", "((g + h))"]);
        let stored = Parser::from_tables(&parser.tables()).unwrap();
        let again = stored.parse(text).unwrap();
        assert!(again.elements().map(Element::span_with_brackets).eq(tree.elements().map(Element::span_with_brackets)));
    }
}

#[test]
fn a_comment_leads_or_trails_the_nearest_operand() {
    let text =
        "// top\n@f(a /* 1 */, /* 2 */ b); // 3\n// 4\n{ // 5\n  c;\n  // 6\n}\nif x:\n  d; // 7\n{ /* 8 */ }\n// end";
    for parser in parsers() {
        for text in [text.to_owned(), format!("\u{feff}{}", text.replace('\n', "\r\n"))] {
            let tree = parser.parse(&text).unwrap();
            let mut found = Vec::new();
            for element in tree.elements() {
                for comment in element.comments() {
                    let side = match (
                        element.leading_comments().any(|own| own == comment),
                        element.trailing_comments().any(|own| own == comment),
                    ) {
                        (true, _) => "leads",
                        (_, true) => "trails",
                        _ => "in",
                    };
                    let name = comment.text.trim_matches(['/', '*', ' ', '\r']);
                    found.push((comment.span.start, format!("{name} {side} {}:{}", element.kind(), element.line())));
                }
            }
            found.sort();
            assert_eq!(
                found.into_iter().map(|(_, words)| words).collect::<Vec<_>>().join(", "),
                "top leads Do:2, 1 trails Identifier:2, 2 leads Identifier:2, 3 trails Do:2, 4 leads Block:4, \
                 5 leads Do:5, 6 in Block:4, 7 trails Do:9, 8 in Block:10, end in File:2"
            );
        }
    }
}

#[test]
fn a_block_without_brackets_hands_its_comments_to_its_statements() {
    let lua = Grammar::language("lua").unwrap().parser().unwrap();
    let tree = lua.parse("-- 1\ndo\n  -- 2\n  x = 1; -- 3\n  y = 2; -- 4\nend\nz = a +\n  b -- 5").unwrap();
    let owners =
        tree.elements().flat_map(|each| each.comments().map(move |own| (own.text, each.is_leaf(), each.text())));
    let owners: Vec<_> =
        owners.map(|(comment, is_leaf, text)| (comment, is_leaf, text.lines().next().unwrap())).collect();
    let first = [("-- 1", false, "do"), ("-- 2", false, "x = 1"), ("-- 3", false, "x = 1"), ("-- 4", false, "y = 2")];
    assert_eq!((&owners[..4], owners[4].1), (&first[..], false));
}

#[test]
fn lines_and_columns_count_characters_on_lines_of_any_length() {
    let json = Grammar::read(&read("grammars/json.sac")).unwrap().parser().unwrap();
    let text = format!("\u{feff}[1,\r2,\r\n\t{}3,\n4]", "\"é𝄞\",".repeat(100_000));
    let tree = json.parse(&text).unwrap();
    let places: Vec<(usize, usize)> = tree.elements().map(|element| (element.line(), element.column())).collect();
    assert_eq!(places[..4], [(1, 1), (1, 2), (2, 1), (3, 2)]);
    assert_eq!(places[places.len() - 2..], [(3, 500_002), (4, 1)]);
}

#[test]
fn no_way_to_walk_needs_a_deep_stack() {
    let work = || {
        let [parser, ..] = parsers();
        let text = "{ // c\n".repeat(100_000) + &"}".repeat(100_000);
        let tree = parser.parse(&text).unwrap();
        assert_eq!(tree.root_element().walk().count(), 2 * 100_001);
        assert_eq!(tree.elements().next_back().unwrap().ancestors().count(), 100_000);
        assert_eq!(tree.elements().flat_map(Element::comments).count(), 100_000);
        assert_eq!(tree.root_element().tokens().count(), 200_000);
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn the_tree_of_another_parser_has_its_tokens_too() {
    let grammar = Grammar::read("$terminal Number\nE → E + Number $operator Add | Number").unwrap();
    let mut builder = grammar.builder("1 + /* two */ 2").unwrap();
    builder.token("Number", 0..1);
    builder.end("E", 1);
    builder.token("+", 2..3);
    builder.token("Number", 14..15);
    builder.end("E", 0);
    let tree = builder.finish().unwrap();
    assert_eq!(tree.root_element().tokens().map(|token| token.kind).collect::<Vec<_>>(), ["Number", "+", "Number"]);
    assert_eq!(tree.elements().next_back().unwrap().leading_comments().next().unwrap().text, "/* two */");
}
