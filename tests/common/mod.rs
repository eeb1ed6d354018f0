//! Runs the `sac` command on files in a directory of its own.
#![allow(dead_code, reason = "each test file uses a part")]

pub mod project;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// The result of a run that must succeed, without its last line end.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, 0, "{}", self.stderr);
        self.stdout.trim_end().to_owned()
    }

    /// The diagnostics of a run that must find errors.
    #[track_caller]
    pub fn errors(self) -> String {
        assert_eq!(self.status, 1, "{}{}", self.stdout, self.stderr);
        self.stderr
    }
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The text of a file of the project.
pub fn read(path: &str) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

/// A path in the outside test data.
pub fn corpus(path: &str) -> PathBuf {
    root().join(std::env::var_os("SAC_CORPUS").expect("SAC_CORPUS is not set")).join(path)
}

/// The files under `directory` with this extension, in order.
pub fn files(directory: &Path, extension: &str) -> Vec<PathBuf> {
    let entries = directory.read_dir().unwrap_or_else(|error| panic!("{}: {error}", directory.display()));
    let paths = entries.map(|entry| entry.unwrap().path());
    let mut found: Vec<PathBuf> =
        paths.flat_map(|path| if path.is_dir() { files(&path, extension) } else { vec![path] }).collect();
    found.retain(|path| path.extension().is_some_and(|own| own == extension));
    found.sort();
    found
}

/// The grammars in these directories of the project. A parser for TypeScript takes seconds to make, so that and TSX are
/// left out unless `SAC_WHOLE` is set.
pub fn grammar_files(directories: &[&str]) -> Vec<PathBuf> {
    let all = directories.iter().flat_map(|directory| files(&root().join(directory), "sac"));
    all.filter(|path| every(2) == 1 || !(path.ends_with("typescript.sac") || path.ends_with("tsx.sac"))).collect()
}

/// The Lua files of Debian's lua-penlight and luarocks packages.
pub fn lua_files() -> Vec<PathBuf> {
    let packages = ["/usr/share/lua/5.4/pl", "/usr/share/lua/5.4/luarocks", "/etc/luarocks"];
    let paths = packages.iter().flat_map(|package| files(Path::new(package), "lua"));
    paths.chain([PathBuf::from("/usr/bin/luarocks")]).collect()
}

/// The standard library of this machine's Python.
pub fn python_files() -> Vec<PathBuf> {
    let script = "import sysconfig; print(sysconfig.get_path('stdlib'))";
    let library = run(Command::new("python3").args(["-c", script]), b"").ok();
    files(Path::new(&library), "py")
        .into_iter()
        .filter(|path| !path.iter().any(|part| part == "site-packages"))
        .collect()
}

/// The sources of `java.base`, from Debian's openjdk-17-source.
pub fn java_files() -> Vec<PathBuf> {
    static UNPACKED: std::sync::LazyLock<PathBuf> = std::sync::LazyLock::new(|| {
        let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("jdk");
        let mut unzip = Command::new("unzip");
        run(unzip.args(["-qn", "/usr/lib/jvm/openjdk-17/lib/src.zip", "java.base/*", "-d"]).arg(&directory), b"").ok();
        directory
    });
    files(&UNPACKED, "java")
}

/// The step through a large corpus: this one, or 1 if `SAC_WHOLE` is set.
pub fn every(step: usize) -> usize {
    if std::env::var_os("SAC_WHOLE").is_some() { 1 } else { step }
}

/// Runs `sac` in `directory`.
pub fn sac_in(directory: &Path, arguments: &[&str], stdin: &[u8]) -> Run {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sac"));
    run(command.current_dir(directory).args(arguments), stdin)
}

pub fn run(command: &mut Command, stdin: &[u8]) -> Run {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The command may end without reading its input.
    let _ = child.stdin.take().unwrap().write_all(stdin);
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: output.status.code().expect("killed"), stdout: text(output.stdout), stderr: text(output.stderr) }
}

/// Runs `sac` in the project's root.
pub fn sac(arguments: &[&str]) -> Run {
    sac_in(root(), arguments, b"")
}

/// Runs `sac` in a fresh directory that holds `files`.
pub fn sac_with(files: &[(&str, &[u8])], arguments: &[&str]) -> Run {
    let directory = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(directory.path().join(name), bytes).unwrap());
    sac_in(directory.path(), arguments, b"")
}

/// Runs `sac COMMAND g.sac REST…` on a grammar.
pub fn on(grammar: &str, command: &str, rest: &[&str]) -> Run {
    sac_with(&[("g.sac", grammar.as_bytes())], &[&[command, "g.sac"], rest].concat())
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in:\n{text}"));
}
