fn main() -> Result<(), sac::BuildError> {
    sac::build("../../grammars/java.sac")
}
