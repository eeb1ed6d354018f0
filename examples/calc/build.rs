fn main() -> Result<(), sac::BuildError> {
    sac::build("src/calc.sac")
}
