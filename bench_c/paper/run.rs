//! `cargo bench`: builds the paper's experiments in the chosen precision, and runs them.

#[path = "../../c_tests/toolchain.rs"]
mod toolchain;

fn main() -> std::process::ExitCode {
    let is_double = std::env::args().any(|argument| argument == "--f64");
    toolchain::benchmark("paper", "c11", if is_double { &["-DUSE_DOUBLE"] } else { &[] })
}
