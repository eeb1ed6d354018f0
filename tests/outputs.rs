//! Where results go: files that hold other work, closed pipes and terminals.

mod common;

use std::fs;
use std::process::Command;

use common::{assert_has, on, sac_in};

const GRAMMAR: &str = "S = 'a' $operator A ;";
const WRITERS: [&[&str]; 4] =
    [&["import", "g.y"], &["generate", "g.sac"], &["generate", "g.sac", "--target", "tables"], &["doc", "g.sac"]];

fn folder(word: &str, directory: &tempfile::TempDir) {
    fs::write(directory.path().join("g.y"), format!("%%\ns: '{word}' ;\n")).unwrap();
    fs::write(directory.path().join("g.sac"), GRAMMAR.replace("'a'", &format!("'{word}'"))).unwrap();
}

#[test]
fn only_force_replaces_other_work() {
    for command in WRITERS {
        let directory = tempfile::tempdir().unwrap();
        let output = directory.path().join("out");
        let write = |more: &[&str]| sac_in(directory.path(), &[command, &["-o", "out"], more].concat(), b"");
        folder("a", &directory);
        fs::write(&output, "A week of work.\n").unwrap();
        let refused = write(&[]);
        assert_eq!((refused.status, fs::read_to_string(&output).unwrap().as_str()), (2, "A week of work.\n"));
        assert_has(&refused.stderr, &["--force"]);
        write(&["--force"]).ok();

        let first = fs::read_to_string(&output).unwrap();
        fs::write(&output, first.replace('\n', "\r\n")).unwrap();
        folder("b", &directory);
        write(&[]).ok();
        let second = fs::read_to_string(&output).unwrap();
        assert_ne!(second.replace('\r', ""), first);
        if command[0] == "import" {
            for edited in [second.replace("'b'", "'c'"), second + "t = 'c' ;\n"] {
                fs::write(&output, edited).unwrap();
                assert_eq!(write(&[]).status, 2);
            }
        }
    }
    let directory = tempfile::tempdir().unwrap();
    folder("a", &directory);
    let build = sac::Build::new(directory.path().join("g.sac")).output(directory.path().join("g.y"));
    assert_has(&build.run().unwrap_err().to_string(), &["Sac did not write"]);
}

#[test]
#[cfg(unix)]
fn a_replaced_file_keeps_its_owner_and_mode_and_a_read_only_one_stays() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
    let directory = tempfile::tempdir().unwrap();
    let output = directory.path().join("out");
    let write = || sac_in(directory.path(), &["generate", "g.sac", "-o", "out", "--force"], b"");
    let facts = || fs::metadata(&output).map(|file| (file.uid(), file.gid(), file.mode())).unwrap();
    folder("a", &directory);
    fs::write(&output, "old").unwrap();
    fs::set_permissions(&output, fs::Permissions::from_mode(0o444)).unwrap();
    assert_has(&write().stderr, &["read-only"]);
    assert_eq!(fs::read_to_string(&output).unwrap(), "old");

    fs::set_permissions(&output, fs::Permissions::from_mode(0o640)).unwrap();
    // Only root may give a file away.
    let _ = chown(&output, Some(1234), Some(5678));
    let before = facts();
    write().ok();
    assert_eq!(facts(), before);
}

#[test]
fn a_closed_pipe_hides_no_failure() {
    let directory = tempfile::tempdir().unwrap();
    for (name, text) in [("g.sac", GRAMMAR), ("h.sac", "S = 'b' $operator B ;"), ("bad", "b"), ("good", "a")] {
        fs::write(directory.path().join(name), text).unwrap();
    }
    for (arguments, status) in [
        ("check bad --format json", 1),
        ("diff g.sac h.sac", 1),
        ("parse g.sac bad good", 1),
        ("parse g.sac bad --partial", 1),
        ("parse g.sac bad --trace", 1),
        ("parse g.sac missing good", 2),
        ("parse g.sac good good", 0),
        ("sample g.sac -n 4000000000", 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(env!("CARGO_BIN_EXE_sac"));
        let output = command.current_dir(&directory).args(arguments.split(' ')).stdout(writer).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments}");
    }
}

#[test]
fn no_report_turns_the_text_round() {
    let grammar = "$terminal 'x\u{202e}y'\nS → 'x\u{202e}y' $operator S";
    for command in [
        "table",
        "table --parser lr",
        "table --format json",
        "ll1",
        "abstract",
        "explain",
        "parse -e x\u{202e}y --trace",
    ] {
        let words: Vec<&str> = command.split(' ').collect();
        let shown = on(grammar, words[0], &words[1..]).ok();
        assert!(!shown.contains('\u{202e}') && shown.contains("202e"), "{command}: {shown}");
    }
    assert_eq!(on(grammar, "sample", &["-n", "1"]).ok(), "x\u{202e}y");
}
