//! The `kvdim` command.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
