//! Generates the parsers. Those of grammars-v4 are imported first, if `SAC_GRAMMARS` names its directory.

use std::path::Path;

const SHIPPED: [&str; 6] = ["go", "java", "javascript", "lua", "python", "rust"];
const UNTUNED: [&str; 2] = ["c11", "ecma262"];
/// A name, and the start of the paths of its lexer and its parser.
const IMPORTED: [(&str, &str); 3] =
    [("antlr-java", "java/java/Java"), ("antlr-kotlin", "kotlin/kotlin/Kotlin"), ("antlr-sqlite", "sql/sqlite/SQLite")];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = std::env::var("OUT_DIR")?;
    let shipped = SHIPPED.map(|name| format!("../../grammars/{name}.sac"));
    for file in shipped.into_iter().chain(UNTUNED.map(|name| format!("grammars/{name}.sac"))) {
        std::fs::copy(&file, Path::new(&out).join(Path::new(&file).file_name().ok_or("no name")?))?;
        sac::build(file)?;
    }
    println!("cargo:rerun-if-env-changed=SAC_GRAMMARS");
    println!("cargo:rustc-check-cfg=cfg(imported)");
    let Ok(directory) = std::env::var("SAC_GRAMMARS") else { return Ok(()) };
    println!("cargo:rustc-cfg=imported");
    for (name, start) in IMPORTED {
        let [lexer, parser] = ["Lexer", "Parser"].map(|part| format!("{directory}/{start}{part}.g4"));
        let [grammar, code] = ["sac", "rs"].map(|extension| format!("{out}/{name}.{extension}"));
        run(&["import", "--approximate", &lexer, &parser, "--force", "-o", &grammar])?;
        run(&["generate", &grammar, "-o", &code])?;
    }
    Ok(())
}

fn run(arguments: &[&str]) -> Result<(), String> {
    let status = sac::cli::run(["sac"].iter().chain(arguments).map(Into::into));
    if status == 0 { Ok(()) } else { Err(format!("`sac {}` has failed", arguments.join(" "))) }
}
