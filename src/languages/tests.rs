use super::Language;
use crate::{Grammar, Parser};

/// All that a parser is. Only the numbers of Ĝ's domains may differ, which nothing shows.
fn contents(mut parser: Parser) -> [String; 3] {
    // This makes the tables that are only made when they are needed.
    _ = parser.parse("");
    let shown = [parser.tables(), parser.shape.to_string()];
    parser.shape.domains.raw.clear();
    parser.shape.roots.clear();
    parser
        .shape
        .operators
        .iter_mut()
        .flat_map(|operator| &mut operator.fields)
        .for_each(|field| field.domain = 0.into());
    let [tables, shape] = shown;
    [tables, shape, format!("{parser:?}")]
}

/// How the parser of `language` differs from the one that its grammar gives today. `SAC_REFRESH` writes it anew first.
fn staleness(language: &Language) -> Option<String> {
    let grammar = Grammar::read(language.text).unwrap();
    let fresh = grammar.parser().unwrap();
    assert_eq!(grammar.lexer_warnings(), Ok(Vec::new()), "a built parser keeps none");
    let packed = if std::env::var_os("SAC_REFRESH").is_some() { &fresh.pack(&grammar) } else { language.built };
    if packed != language.built {
        std::fs::write(format!("{}/src/languages/built/{}.bin", env!("CARGO_MANIFEST_DIR"), language.name), packed)
            .unwrap();
    }
    let Some(built) = Parser::unpack(packed, &grammar) else {
        return Some(format!("{}: it does not load", language.name));
    };
    let difference = contents(built).into_iter().zip(contents(fresh)).find(|(built, fresh)| built != fresh);
    // This comes last, as its examples leave traces in the parser.
    assert_eq!(grammar.check(), [], "{}", language.name);
    let (built, fresh) = difference?;
    let same = built.chars().zip(fresh.chars()).take_while(|(a, b)| a == b).count();
    let around = |text: &str| text.chars().skip(same.saturating_sub(60)).take(120).collect::<String>();
    Some(format!("{}: `{}` should be `{}`", language.name, around(&built), around(&fresh)))
}

#[test]
#[ignore = "it makes each parser again, so only .ci/run runs it"]
fn the_grammars_pass_their_check_and_the_built_parsers_are_fresh() {
    let stale: Vec<String> = Language::ALL.iter().filter_map(staleness).collect();
    assert!(stale.is_empty(), "run `SAC_REFRESH=1 cargo test --lib fresh -- --ignored`\n{}", stale.join("\n"));
}

#[test]
fn a_parser_that_was_built_from_another_text_is_not_used() {
    let old = Grammar::read("S = 'a' $operator Old ;").unwrap();
    let built = old.parser().unwrap().pack(&old).leak();
    for (text, tree) in [("S = 'a' $operator New ;", "(New)"), ("S = 'a' $operator Old ;", "(Old)")] {
        let language = Box::leak(Box::new(Language { name: "s", version: "", text, built }));
        assert_eq!(Grammar::of_language(language).unwrap().parser().unwrap().parse("a").unwrap().sexpr(), tree);
    }
}
