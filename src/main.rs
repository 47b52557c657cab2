//! The `tacit` command.

fn main() -> std::process::ExitCode {
    tacit::embed::run_command_line(std::env::args_os()).into()
}
