//! The `sac` command.

fn main() -> std::process::ExitCode {
    sac::cli::main()
}
