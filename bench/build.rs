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
    Ok(())
}
