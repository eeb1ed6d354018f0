//! Generates the parsers.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for name in ["java", "lua", "python"] {
        sac::build(format!("../../grammars/{name}.sac"))?;
    }
    Ok(())
}
