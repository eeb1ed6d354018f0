use super::{compare, samples};
use crate::engine::one_pass::rules::Task;
use crate::engine::run::INTERVAL;
use crate::grammar::ParserKind;
use crate::testing::contexts::with_contexts;
use crate::testing::grammars::{Mode, RandomGrammar};
use crate::testing::tangled::{Features, TOKENS, tangled, texts};
use crate::testing::{read, scale};

/// Returns how many of `count` samples and of `texts` had a tree.
fn trees(source: &str, kind: ParserKind, count: usize, texts: &[String]) -> usize {
    let grammar = read(source).with_parser(Some(kind));
    // Explaining a conflict takes longer than all the rest.
    let made = crate::lr::construct(&grammar, None, true);
    if !made.is_ok_and(|made| kind == ParserKind::Glr || made.conflicts().is_empty()) {
        return 0;
    }
    let Ok(parser) = grammar.parser() else { return 0 };
    compare(&grammar, &parser, texts)
        + if count > 0 { compare(&grammar, &parser, &samples(&grammar, count)) } else { 0 }
}

#[test]
fn it_builds_the_trees_of_deterministic_grammars() {
    for mode in [Mode::Ebnf, Mode::Paper] {
        let random = (0..600).map(|seed| RandomGrammar::new(seed, mode).to_string());
        let with_prefixes = |source: &String| read(source).productions.iter().any(|each| each.prefix_count() > 0);
        let (prefixed, plain): (Vec<String>, Vec<String>) = random.partition(with_prefixes);
        for sources in [prefixed, plain] {
            let count: usize = sources.iter().map(|source| trees(source, ParserKind::Lr, 10, &[])).sum();
            assert!(count > 200, "{count}");
        }
    }
    let count: usize = (0..20).map(|seed| trees(&with_contexts(seed), ParserKind::Lr, 20, &[])).sum();
    assert!(count > 300, "{count}");
}

#[test]
fn it_takes_the_reading_of_the_reference_or_none() {
    let count: usize =
        (0..300).map(|seed| trees(&RandomGrammar::new(seed, Mode::Ebnf).to_string(), ParserKind::Glr, 10, &[])).sum();
    assert!(count > 200, "{count}");
    assert!(trees(include_str!("../../../tests/generated/general.sac"), ParserKind::Glr, 100, &[]) > 90);
    assert!(trees(include_str!("../../../tests/generated/building.sac"), ParserKind::Glr, 100, &[]) > 90);
}

#[test]
fn nodes_are_built_inside_a_rule_and_across_its_tails() {
    let grammar = "$terminal Number\n$newline Nl
        S = a:('a' $operator A)? b:'b'? none:($operator None)
            inner:('(' c:'c'? d:Number? e:'e'? f:('f' all:Number* ';' $operator F)? g:'g'? h:'h'? ')' $operator Inner)
            i:'i'? again:($operator None) j:('[' S ']')* k:'k'? l:'l'? last:(Nl $operator Last)? $operator S ;";
    assert!(trees(grammar, ParserKind::Glr, 200, &[]) >= 200);
}

#[test]
fn prefix_operands_count_from_the_token_after_a_line_end() {
    let grammar = "$terminal Number\n$newline Nl
        S = Number Gap Nl Wraps 'x' Nl $operator S ;
        Gap = λ $operator Gap ;
        Wraps = Number Wrap Wraps | λ ;
        Wrap = '!' ($operator Inner) Nl Last $operator Wrap(2) ;
        Last = '?' $operator Last(1) ;";
    assert!(trees(grammar, ParserKind::Lr, 30, &[]) >= 30);
}

/// Each tie has many plain statements around it, so the forest starts at a checkpoint and hands back.
#[test]
fn ties_far_apart_are_settled_as_the_reference_does() {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut count = 0;
    for seed in 0..60 {
        let features = Features { ebnf: true, precedence: seed % 2 == 0, greedy: false, choice: true };
        let inner = tangled(seed, features);
        let short = read(&inner).with_parser(Some(ParserKind::Glr));
        let Ok(parser) = short.parser() else { continue };
        let valid: Vec<String> = texts(4).into_iter().filter(|text| parser.parse(text).is_ok()).collect();
        let start = &short.nonterminals[short.starts[0]].name;
        let source = format!("File = ('<' {start} '>' | '.')* $operator File ;\n{inner}");
        let mut statements = || {
            let some = (0..8).filter_map(|_| rng.choice(&valid)).map(|text| format!("< {text} >")).collect::<String>();
            some + &".".repeat(rng.usize(..4 * INTERVAL))
        };
        count += trees(&source, ParserKind::Glr, 0, &[[statements(), statements(), statements()].concat()]);
    }
    assert!(count >= 20, "{count}");
}

#[test]
fn a_tie_between_long_phrases_is_settled_by_the_whole_text() {
    let rules = "$terminal Number\nE = E '-' E $operator Sub | '[' Number* ']' $operator List ;";
    let text = format!("[{}] - [] - [2]", "1 ".repeat(5 * INTERVAL));
    assert_eq!(trees(&format!("$parser glr\n$ordered\n{rules}"), ParserKind::Glr, 0, std::slice::from_ref(&text)), 1);
    let error = read(&format!("$parser glr\n{rules}")).parser().unwrap().parse(&text).unwrap_err();
    assert_eq!((error.0[0].code(), error.0[0].span().range()), ("ambiguous", 0..text.len()));
}

/// Before the second `-`, `Y` plainly fails, and the tie that follows needs the forest to start further back.
#[test]
fn a_choice_that_needed_no_fork_is_not_made_again_by_the_forest() {
    let grammar = "$ordered\n$terminal Identifier
        S = E | '[' (X '-' '1' | Y '-' '2') ']' ;
        E = E '-' E $operator Sub | X | Y '!' ;
        X = Identifier $operator X ;
        Y = Identifier $operator Y ;";
    let texts = ["a - b - c".to_owned(), "a - b - c! - d - e".to_owned()];
    assert!(trees(grammar, ParserKind::Glr, 20, &texts) >= 22);
    // Before `a`, two stacks with the same height have the same state on top.
    let empty = "$terminal Identifier
        S = Y E 'a' T $operator S | Y G 'a' T $operator S ;
        T = P 'p' 'q' | Q 'p' 'r' ;
        P = Identifier $operator P ;\nQ = Identifier $operator Q ;
        Y = 'x' E $operator Y | 'x' G 'z' $operator Z ;
        E = F ;\nG = F ;\nF = λ ;";
    assert_eq!(trees(empty, ParserKind::Glr, 0, &["x a n p r".to_owned()]), 1);
}

#[test]
fn right_recursion_and_many_stacks_take_linear_time() {
    let parse = |grammar: &str, text: &str| read(grammar).parser().unwrap().parse(text).unwrap().sexpr();
    let list = "$parser lr\nS = all:L $operator S ;\nL = ('a' $operator A) M ;\nM = L | λ ;";
    assert_eq!(parse(list, &"a ".repeat(300_000)).matches("(A)").count(), 300_000);
    let forks = "$parser glr\n$terminal Number\nS = A '!' $operator S | B '?' $operator T ;
        A = X A | λ ;\nB = X B | λ ;\nX = P | Q $avoid ;\nP = Number ;\nQ = Number ;";
    assert!(parse(forks, &("1 ".repeat(50_000) + "?")).starts_with("(T 1 1"));
}

/// Texts of this length have many ties, so the forest starts from the driver's stack and thins its own.
#[test]
fn ordered_choices_in_longer_texts_are_those_of_the_reference() {
    let mut rng = fastrand::Rng::with_seed(6);
    let mut count = 0;
    for seed in 0..scale(100) {
        let features = Features { ebnf: true, precedence: seed % 3 == 0, greedy: seed % 5 == 0, choice: seed % 2 == 0 };
        let order = if seed % 4 == 1 { "$ordered bottom-up" } else { "$ordered" };
        let source = format!("{order}\n{}", tangled(seed, features).replace("$ordered", ""));
        let Ok(parser) = read(&source).with_parser(Some(ParserKind::Glr)).parser() else { continue };
        let text = |_| {
            // Few tokens make a valid text likelier.
            let tokens = [0; 3].map(|_| TOKENS[rng.usize(..3)]);
            (0..rng.usize(6..18)).map(|_| tokens[rng.usize(..3)]).collect::<Vec<&str>>().join(" ")
        };
        let texts: Vec<String> = (0..60).map(text).filter(|text| parser.run(0, text).is_ok()).take(4).collect();
        count += trees(&source, ParserKind::Glr, 2, &texts);
    }
    assert!(count > 200, "{count}");
}

/// Each of these meets a limit if the work is quadratic, and the last if it is cubic.
#[test]
fn the_first_alternative_that_fits_is_found_in_long_texts() {
    let parse = |rules: &str, text: &str| {
        let parser = read(&format!("$parser glr\n$ordered\n$terminal Number\n{rules}")).parser().unwrap();
        let [whole, cut] = [text, &format!("{text} )")].map(|text| parser.parse(text).map(|tree| tree.sexpr()));
        assert_eq!(cut.unwrap_err().0[0].code(), "syntax");
        whole.unwrap()
    };
    let branches = "S = 'when' Number yes:S no:('or' S)? $operator When | '(' S ')' | Number ;";
    let chain = parse(branches, &("when 1 2 or ".repeat(30_000) + "3"));
    assert_eq!(chain, "(When 1 2 ".repeat(30_000) + "3" + &")".repeat(30_000));

    let lists = "S = Page* $operator S ;\nPage = Row+ $operator Page ;\nRow = (Number | '(' ')')+ $operator Row ;";
    assert_eq!(parse(lists, &"1 ".repeat(30_000)), format!("(S (Page (Row{})))", " 1".repeat(30_000)));

    let casts = "Sum = Term ++ '-' $operator Sum ;
        Term = '(' Sum ')' | '(' Number ')' Term $operator Cast | '-' Term $operator Minus | Number ;";
    assert_eq!(parse(casts, &("(1) - ".repeat(400) + "2")), format!("(Sum{} 2)", " (Sum 1)".repeat(400)));
}

#[test]
fn an_empty_list_of_operators_costs_no_step() {
    let cascade = "$parser lr\n$terminal Number
        Sum = Product ('+' Product $operator Add(1))* ;
        Product = Factor ('*' Factor $operator Mul(1))* ;
        Factor = Number | '(' Sum ')' ;";
    assert!(trees(cascade, ParserKind::Lr, 30, &["(1) * 2 + (3 + 4) * (5)".to_owned()]) >= 31);
    let parser = read(cascade).parser().unwrap();
    let units = parser.one_pass().unwrap().all.iter().skip(1).filter(|rule| rule.length == 1);
    assert_eq!(units.map(|rule| rule.task).collect::<Vec<Task>>(), [Task::Nothing; 3]);
}

/// The scanner reads ahead, and takes each `#` for the start of a comment. The test would not end if it did so each time.
#[test]
fn a_long_line_of_strings_takes_linear_time() {
    let grammar = "$parser lr\n$token Chars = /[^\"]+/\n$skip /#[^\\r\\n]*/\n$terminal Chars
        File = ('\"' ~Chars ~'\"')* $operator File ;";
    let parser = read(grammar).parser().unwrap();
    assert_eq!(parser.parse(&"\"#fff\" ".repeat(400_000)).unwrap().sexpr().matches("#fff").count(), 400_000);
}
