//! A real client: headless Neovim, with the configuration in `editors/`.

use std::path::Path;
use std::process::Command;

use crate::common::{assert_has, root, run};

#[test]
#[cfg_attr(not(corpus), ignore = "needs Neovim, and runs with SAC_CORPUS")]
fn neovim_gets_diagnostics_and_completions_and_formats_on_save() {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join("g.sac"), "Sum = '😀' Trem ;\nTerm = Number ;\n$terminal Number\n").unwrap();
    std::fs::write(directory.path().join("p.imp"), "x := 1 2;\nwhile x <= 9 d\n").unwrap();
    let own = Path::new(env!("CARGO_BIN_EXE_sac")).parent().unwrap().to_owned();
    let path = std::env::join_paths([own].into_iter().chain(std::env::split_paths(&std::env::var_os("PATH").unwrap())));
    let mut neovim = Command::new("nvim");
    neovim.current_dir(directory.path()).env("PATH", path.unwrap()).env("SAC_ROOT", root());
    for kind in ["CONFIG", "DATA", "STATE", "CACHE"] {
        neovim.env(format!("XDG_{kind}_HOME"), directory.path());
    }
    let script = "lua dofile(vim.env.SAC_ROOT .. '/tests/lsp/neovim.lua')";
    let session = run(neovim.args(["--headless", "--clean", "-n", "-c", script, "-c", "qall!"]), b"");
    let wanted = [
        "g.sac: unknown-symbol at Trem\n",
        "g.sac: completes Sum Term Identifier",
        "g.sac: 0 left after the edit\n",
        "p.imp: syntax at 2\n",
        "p.imp: completes and do or",
        "p.imp: 0 left after the edit\n",
    ];
    assert_has(&(session.stdout + &session.stderr), &wanted);
    assert_eq!(std::fs::read_to_string(directory.path().join("p.imp")).unwrap(), "x := 1;\nwhile x <= 9 do {}\n");
}
