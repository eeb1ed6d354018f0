use crate::emit::rust::{Options, generate};
use crate::testing::grammars::{Mode, RandomGrammar};
use crate::testing::read;

/// The functions of a grammar's rules.
fn rules(grammar: &str) -> Option<String> {
    let file = generate(&read(grammar), Options::default()).ok()?;
    Some(file[file.find("fn rule_")?..].split_once("\n    }\n")?.0.to_owned())
}

#[test]
fn operands_of_known_number_stay_off_the_stack() {
    let sums = "$terminal Number\n$left '+'\n$left '*'\n\
        E = E '+' E $operator Add | E '*' E $operator Mul | '(' E ')' | Number ;";
    let rules = rules(sums).unwrap();
    assert!(rules.contains("super::Mul {") && !rules.contains("self.push(") && !rules.contains("Operand"), "{rules}");
}

/// The table parser would give the same trees, so no other test would notice.
#[test]
fn no_alternative_is_left_to_the_table_parser() {
    let own = [
        include_str!("../../../../grammars/lua.sac"),
        include_str!("../../../../grammars/tiger.sac"),
        include_str!("../../../../tests/generated/building.sac"),
    ];
    let random =
        (0..200).map(|seed| RandomGrammar::new(seed, [Mode::Paper, Mode::Ebnf][seed as usize % 2]).to_string());
    let mut count = 0;
    for grammar in own.map(str::to_owned).into_iter().chain(random) {
        let Some(rules) = rules(&grammar) else { continue };
        assert!(!rules.contains("give_up"), "{grammar}");
        count += 1;
    }
    assert!(count > 100, "{count}");
}
