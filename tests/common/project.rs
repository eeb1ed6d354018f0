//! A crate of a user's, built with cargo.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::{read, run};

pub struct Project {
    pub directory: PathBuf,
}

fn target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("target")
}

impl Project {
    /// A crate with no sources yet. It takes its dependencies' versions from Sac's own lock file, so it needs no network.
    pub fn new(name: &str, manifest: &str) -> Project {
        Project::at(Path::new(env!("CARGO_TARGET_TMPDIR")).join(name), manifest)
    }

    pub fn at(directory: PathBuf, manifest: &str) -> Project {
        let project = Project { directory };
        let table = if manifest.contains("[workspace]") { "" } else { "\n[workspace]\n" };
        project.write("Cargo.toml", &format!("{manifest}{table}"));
        project.write("Cargo.lock", &read("Cargo.lock"));
        project
    }

    /// A file that has this text already stays untouched, so that cargo need not build it again.
    pub fn write(&self, path: &str, text: &str) {
        let path = self.directory.join(path);
        if std::fs::read_to_string(&path).ok().as_deref() != Some(text) {
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
    }

    /// The output of a cargo command that must succeed. All such crates share their built dependencies.
    #[track_caller]
    pub fn cargo(&self, arguments: &[&str], stdin: &[u8]) -> String {
        let mut command = Command::new(env!("CARGO"));
        command.current_dir(&self.directory).args(arguments);
        command.env("CARGO_TARGET_DIR", target());
        command.envs([("CARGO_NET_OFFLINE", "true"), ("CARGO_PROFILE_DEV_DEBUG", "false"), ("CARGO_INCREMENTAL", "0")]);
        run(command.env_remove("SAC_CORPUS"), stdin).ok()
    }

    /// Where a program of this name is, once it is built.
    pub fn program(&self, name: &str) -> PathBuf {
        target().join("debug").join(name)
    }

    #[track_caller]
    pub fn run(&self, stdin: &[u8]) -> String {
        self.cargo(&["run", "--quiet"], stdin)
    }
}
