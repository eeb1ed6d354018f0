use fastrand::Rng;
use proptest::prelude::any;
use proptest::{prop_assert_eq, proptest};

use super::graph::Graph;
use super::simplify::saturate;
use super::trial::{constants, counterexample, object, term};
use super::{Form, Law, Object, Term, explain, laws, simplify};
use crate::testing::seeded;

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn every_law_holds(seed in any::<u64>()) {
        for law in laws() {
            prop_assert_eq!(counterexample(law, seed), None, "{}", law.name);
        }
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn simplification_and_each_explained_step_keep_the_meaning(seed in any::<u64>()) {
        let mut rng = Rng::with_seed(seed);
        let (term, argument, constants) = (term(&mut rng, 4), object(&mut rng, 3), constants(&mut rng));
        let steps = explain(std::slice::from_ref(&term), laws(), 1000).unwrap().into_iter().map(|(_, step)| step);
        for equal in steps.chain(simplify(std::slice::from_ref(&term), laws()).unwrap()) {
            prop_assert_eq!(equal.apply(&argument, &constants), term.apply(&argument, &constants));
        }
    }
}

#[test]
fn an_explanation_repeats_the_run_that_simplifies() {
    let mut changed = 0;
    for seed in 0..500 {
        let terms = [term(&mut Rng::with_seed(seed), 4)];
        let [plain, recorded] = [Graph::default(), Graph::default().with_explanations_enabled()].map(|graph| {
            let runner = saturate(graph, &terms, laws(), usize::MAX).unwrap();
            runner.iterations.iter().map(|each| each.egraph_classes).collect::<Vec<_>>()
        });
        assert_eq!(plain, recorded, "seed {seed}");
        let last = explain(&terms, laws(), 1000).unwrap().pop().map_or(terms[0].clone(), |(_, last)| last);
        changed += usize::from(last != terms[0]);
        assert_eq!([last], simplify(&terms, laws()).unwrap()[..], "seed {seed}");
    }
    assert!(changed >= 100, "{changed}");
}

#[test]
fn the_schedule_leaves_nothing_for_any_law_to_add() {
    let mut matches = 0;
    for seed in 0..500 {
        let terms = [term(&mut Rng::with_seed(seed), 4)];
        let mut graph = saturate(Graph::default(), &terms, laws(), usize::MAX).unwrap().egraph;
        for rewrite in laws().iter().flat_map(|law| &law.rewrites) {
            graph.rebuild();
            let found = rewrite.search(&graph);
            matches += found.len();
            assert_eq!(rewrite.apply(&mut graph, &found), [], "{}, seed {seed}", rewrite.name);
        }
    }
    assert!(matches >= 500, "{matches}");
}

#[test]
fn false_laws_fail() {
    for text in [
        "name: swap\nequation: f∘g ≡ g∘f",
        "name: Law 6 without its condition\nequation: tlr∘apndr∘[f, g] ≡ f",
        "name: Law 7 without its condition\nequation: 1r∘apndr∘[f, g] ≡ g",
        "name: prepend\nequation: apndr∘[[f…], g] ≡ [g, f…]",
        "name: select anything\nequation: mr∘[f…, g, h…] ≡ g",
    ] {
        assert!(counterexample(&Law::read_all(text).unwrap()[0], 1).is_some(), "{text}");
    }
}

#[test]
fn the_papers_laws_come_first_and_the_others_give_reasons() {
    for (index, law) in laws().iter().enumerate() {
        assert_eq!(law.name == format!("Law {}", index + 1), index < 10);
        assert_eq!(law.reason.is_some(), index >= 10);
    }
    assert_eq!(Law::read_all("name: x\nequation: f∘ ≡ f").err(), Some("equation: f∘ ≡ f"));
}

#[test]
fn evaluation_is_not_strict() {
    let pair = Term::construct(vec![Form::Select(1).into(), Form::Phi.into()]);
    assert_eq!(pair.apply(&Object::EMPTY, &[]).to_string(), "⟨⊥, ⟨⟩⟩");
    assert_eq!(Term::from(Form::Select(1)).after(pair).apply(&Object::Bottom, &[]), Object::EMPTY);
}
