//! Generates the LALRPOP and Sac parsers.

use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    lalrpop::Configuration::new()
        .set_in_dir("grammars")
        .set_out_dir(out.join("lalrpop"))
        .emit_rerun_directives(true)
        .process()?;
    for (name, path) in
        [("json", "../grammars/json.sac"), ("lua", "../grammars/lua.sac"), ("statements", "grammars/statements.sac")]
    {
        sac::build(path)?;
        sac::Build::new(path).owned().output(out.join(format!("{name}_owned.rs"))).run()?;
    }
    for parser in ["lr", "glr"] {
        let path = out.join(format!("statements_{parser}.sac"));
        let text = format!("$parser {parser}\n{}", include_str!("grammars/statements.sac"));
        // Cargo watches the file, so writing it again would start this script again.
        if std::fs::read_to_string(&path).ok().as_ref() != Some(&text) {
            std::fs::write(&path, text)?;
        }
        sac::build(path)?;
    }
    Ok(())
}
