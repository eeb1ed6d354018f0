//! The `sac` command.

fn main() -> std::process::ExitCode {
    sac::cli::run(std::env::args_os()).into()
}
