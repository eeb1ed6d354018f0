fn main() -> Result<(), sac::BuildError> {
    sac::build("../../grammars/lua.sac")
}
