//! Arguments, subcommands and printing.

/// Runs the `dataprobe` program on this process's arguments.
pub fn run() -> std::process::ExitCode {
    std::process::ExitCode::from(2)
}
