fn main() -> Result<(), sac::BuildError> {
    sac::build("../../grammars/straight-line.sac")?;
    sac::build("../../grammars/line-calculator.sac")?;
    sac::Build::new("../../grammars/imp.sac").owned().run()
}
