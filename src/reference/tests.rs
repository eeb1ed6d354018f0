use fastrand::Rng;
use proptest::prelude::{any, proptest};

use super::{Value, walk};
use crate::Grammar;
use crate::testing::grammars::{Mode, RandomGrammar};
use crate::testing::{derivation, read, seeded};

/// The trees of `input` with ` or ` between them, or the error.
fn trees(grammar: &str, input: &str) -> String {
    let grammar = read(&format!("$terminal Identifier Number\n{grammar}"));
    let parsed = match grammar.reference().unwrap().parse(grammar.starts[0], input) {
        Ok(parsed) => parsed,
        Err(error) => return error.message().to_owned(),
    };
    let derivations = [Some(parsed.readings.first), parsed.readings.second].into_iter().flatten();
    let mut trees: Vec<String> =
        derivations.map(|d| walk(&grammar, &d, &parsed.spans, input).unwrap().sexpr()).collect();
    trees.sort();
    trees.join(" or ")
}

/// The operator and the span of each node, innermost first.
fn spans(grammar: &str, input: &str) -> String {
    let grammar = read(&format!("$terminal Identifier Number\n{grammar}"));
    let parsed = grammar.reference().unwrap().parse(grammar.starts[0], input).unwrap();
    let operands = walk(&grammar, &parsed.readings.first, &parsed.spans, input).unwrap();
    let nodes = operands.values.iter().filter_map(|value| match value {
        Value::Node { operator, span, .. } => Some(format!("{} {:?}", grammar.operators[*operator], span.range())),
        _ => None,
    });
    nodes.collect::<Vec<_>>().join(", ")
}

const ARITHMETIC: &str = "$nonassoc '<'\n$left '+'\n$left '*'\n$right Minus\n$right '^'
E = E '+' E $operator Add | E '*' E $operator Mul | E '^' E $operator Pow | E '<' E $operator Less
  | '-' E $prec Minus $operator Neg | Identifier | '(' E ')' ;";

#[test]
fn precedence_has_yaccs_meaning() {
    assert_eq!(trees(ARITHMETIC, "a+b*c+d"), "(Add (Add a (Mul b c)) d)");
    assert_eq!(trees(ARITHMETIC, "-a^b^-c*d"), "(Mul (Neg (Pow a (Pow b (Neg c)))) d)");
    assert_eq!(trees(ARITHMETIC, "a<b<c"), "expected '*', '+', '^' or the end of input, found '<'");
}

#[test]
fn precedence_settles_only_real_choices() {
    let grammar = "$left '>'\nE = E '>' E $operator Gt | '<' E '>' $operator Angle | Number ;";
    assert_eq!(trees(grammar, "< 1 >"), "(Angle 1)");
    assert_eq!(trees(grammar, "< 1 > 2 > > 3"), "(Gt (Angle (Gt 1 2)) 3)");
}

#[test]
fn precedence_sees_past_an_empty_list() {
    assert_eq!(trees("$right '+'\nA = '+' A* $operator P ;", "+ + +"), "(P (P (P)))");
}

#[test]
fn the_dangling_else_is_ambiguous_until_it_is_settled() {
    let (near, far) = ("(If a (If b c d))", "(If a (If b c) d)");
    let ebnf = "S = 'if' Identifier 'then' S ('else' S)? $operator If | Identifier ;";
    let bnf = "S → if Identifier then S Else $operator If | Identifier\nElse → else S | λ";
    let input = "if a then if b then c else d";
    assert_eq!(trees(ebnf, input), format!("{near} or {far}"));
    assert_eq!(trees(&format!("$greedy 'else'\n{ebnf}"), input), near);
    assert_eq!(trees(&format!("$greedy 'else'\n{bnf}"), input), near);
    assert_eq!(trees(&format!("$nonassoc 'then'\n$nonassoc 'else'\n{ebnf}"), input), near);
    assert_eq!(trees(&format!("$nonassoc 'then'\n$nonassoc 'else'\n{bnf} $prec 'then'"), input), near);
}

#[test]
fn greedy_continues_through_mutual_left_recursion() {
    let grammar = "$greedy '('\nB = S* $operator Block ;\nS = V '=' P $operator Set | C ;
V = Identifier | P '.' Identifier $operator Dot ;\nP = V | C | '(' P ')' ;\nC = P '(' P? ')' $operator Call ;";
    assert_eq!(trees(grammar, "a = f (g).h() k()"), "(Block (Set a (Call (Dot (Call f g) h))) (Call k))");
}

#[test]
fn a_soft_keyword_is_one_only_where_it_can_come() {
    let grammar = "$soft 'type'\nS = 'type' Identifier $operator Type | 'let' Identifier $operator Let ;";
    assert_eq!(trees(grammar, "type type"), "(Type type)");
    assert_eq!(trees(grammar, "let type"), "(Let type)");
}

#[test]
fn cycles_and_hidden_left_recursion_parse() {
    assert_eq!(trees("A → A $operator W | Number", "1"), "(W 1) or 1");
    assert_eq!(trees("A → N A x $operator X | Number\nN → λ", "1 x x"), "(X (X 1))");
}

#[test]
fn labels_and_templates_shape_operands() {
    let grammar =
        "S = f:Identifier a:Number* o:('!' | '?')? r:('=' Number)? $build C(f, [a, Number \"0\", r], o, r, N) ;";
    assert_eq!(trees(grammar, "f 1 2 !"), "(C f [1 2 0] \"!\" () (N))");
}

#[test]
fn a_prefix_operand_counts_from_its_brackets() {
    let grammar = "E = T ('*' T $operator Mul(1))* ;\nT = Identifier | '(' E ')' ;";
    assert_eq!(spans(grammar, " (a*b)*c"), "Mul 2..5, Mul 1..8");
}

#[test]
fn an_empty_node_lies_inside_its_parent() {
    let grammar = "S → x P $operator S\nP → N y N $operator P\nN → λ $operator N";
    assert_eq!(spans(grammar, "x  y  "), "N 3..3, N 4..4, P 3..4, S 0..4");
}

#[test]
fn an_underflow_names_its_place() {
    let grammar = read("$terminal Identifier\nS → Identifier T\nT → - Identifier $operator Sub(2)");
    let parsed = grammar.reference().unwrap().parse(grammar.starts[0], "a - b").unwrap();
    let underflow = walk(&grammar, &parsed.readings.first, &parsed.spans, "a - b").unwrap_err();
    assert_eq!((underflow.span.range(), underflow.found.fp()), (2..5, "⟨a⟩".to_owned()));
}

#[test]
fn deep_and_long_inputs_need_no_stack() {
    let deep = format!("{}a{}", "-(".repeat(20_000), ")".repeat(20_000));
    assert_eq!(trees(ARITHMETIC, &deep).len(), 20_000 * "(Neg )".len() + 1);
    assert_eq!(trees(ARITHMETIC, &["a"; 20_000].join("^")).len(), 19_999 * "(Pow a )".len() + 1);
}

#[test]
fn the_limit_is_named() {
    let input = ["1"; 2_000].join(" ");
    let doubling: String = (0..70).map(|n| format!("A{n} → A{m} A{m}\n", m = n + 1)).collect();
    for (text, input) in [("E → E E | Number".to_owned(), input.as_str()), (format!("{doubling}A70 → λ"), "")] {
        let grammar = read(&text);
        let error = grammar.reference().unwrap().with_steps(100_000).parse(grammar.starts[0], input).unwrap_err();
        assert_eq!(error.message(), "past the limit of 100000 steps of the reference parser");
    }
}

#[test]
fn every_derivation_is_found_again() {
    let compared = std::cell::Cell::new(0);
    proptest!(seeded(150), |(seed in any::<u64>())| {
        let text = RandomGrammar::new(seed, if seed % 2 == 0 { Mode::Wild } else { Mode::Paper }).to_string();
        let Ok(grammar) = Grammar::read(&text) else { return Ok(()) };
        let (parser, speller, mut rng) = (grammar.reference().unwrap(), grammar.speller().unwrap(), Rng::with_seed(seed));
        for size in [2, 6, 20] {
            let derivation = derivation(&grammar, size, &mut rng);
            let spelled = speller.spell_varied(&derivation.terminals(), &mut rng).unwrap();
            let readings = parser.parse(grammar.starts[0], &spelled.text).unwrap().readings;
            assert_eq!(readings.first.terminals(), derivation.terminals(), "{text}");
            match readings.second {
                None => assert_eq!(readings.first, derivation, "{text}"),
                Some(second) => assert!(second != readings.first && second.terminals() == derivation.terminals(), "{text}"),
            }
            compared.set(compared.get() + 1);
        }
    });
    assert!(compared.get() >= 330, "{compared:?}");
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn correct_random_grammars_give_one_tree(seed in any::<u64>()) {
        let text = RandomGrammar::new(seed, if seed % 2 == 0 { Mode::Ebnf } else { Mode::Paper }).to_string();
        let grammar = read(&text);
        let derivation = derivation(&grammar, 30, &mut Rng::with_seed(seed));
        let spelled = grammar.speller().unwrap().spell(&derivation.terminals()).unwrap();
        assert_eq!(spelled.walk(&grammar, &derivation).unwrap().roots.len(), 1, "{text}");
    }
}
