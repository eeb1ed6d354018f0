//! A limit on steps also bounds memory. Each grammar here is checked or used with 1 GB of address space.
#![cfg(target_os = "linux")]

use std::process::Command;

fn under_a_gigabyte(grammar: &str, command: &str, input: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("g.sac"), grammar).unwrap();
    std::fs::write(folder.path().join("input"), input).unwrap();
    let script = format!("ulimit -v 1000000 && exec \"$0\" {command}");
    let run =
        Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_sac")]).current_dir(&folder).output().unwrap();
    let said = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
    assert!(matches!(run.status.code(), Some(0 | 1)), "{:?}: {said}", run.status);
    said
}

fn joined(count: usize, separator: &str, each: impl Fn(usize) -> String) -> String {
    (0..count).map(each).collect::<Vec<String>>().join(separator)
}

#[test]
fn the_search_for_ambiguous_inputs() {
    let grammar = "$parser glr
        S = E T 'b' $operator S ;
        R = E 'd' T $operator First | S $operator Second | E 'b' 'a' $operator Third ;
        T = R 'c' 'd' $operator Long | 'd' 'b' $operator Short ;
        E = $empty $operator None | 'c' E 'd' S $operator Some ;";
    assert!(under_a_gigabyte(grammar, "check g.sac", "").contains("a GLR parser exists"));
}

#[test]
fn making_a_parser() {
    let options = |n| format!("({})", joined(20, " | ", |m| format!("'a{n}_{m}'? 'b{n}'?")));
    let variants = format!("$parser lr\nS = {} $operator S ;", joined(400, " ", options));
    let wide = format!(
        "$parser lr\nS = {} ;\nA = {} ;\n{}",
        joined(9000, " | ", |n| format!("'k{n}' A 'k{n}' A $operator A")),
        joined(300, " | ", |n| format!("B{n}")),
        joined(300, "\n", |n| format!("B{n} = 'k{n}' $operator B ;"))
    );
    let levels = format!(
        "$parser ll1\n{}\nE = 'n' $operator N | {} ;",
        joined(400, "\n", |n| format!("$left 'o{n}'")),
        joined(400, " | ", |n| format!("E 'o{n}' E $operator O"))
    );
    for (grammar, limit) in
        [(variants, "multiplying out"), (wide, "in the LR automaton"), (levels, "certified within the limits")]
    {
        let said = under_a_gigabyte(&grammar, "parse g.sac input", "");
        assert!(said.contains(limit), "{}", &said[..said.len().min(300)]);
    }
}

#[test]
fn the_reference_parser() {
    for (rules, length) in [("S = S S $operator P | 'a' ;", 1_500), ("S = 'a' S $operator P | 'a' ;", 6_000_000)] {
        let grammar = format!("$parser glr\n$terminal 'a'\n{rules}");
        let said = under_a_gigabyte(&grammar, "parse g.sac input --reference --format none", &"a ".repeat(length));
        assert!(said.contains("steps of the reference parser"), "{said}");
    }
}
