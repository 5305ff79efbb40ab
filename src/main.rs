use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(lastfirst::cli::run(std::env::args_os()))
}
