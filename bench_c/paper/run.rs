//! `cargo bench`: builds the paper's experiments, and runs them.

#[path = "../processor.rs"]
mod processor;
#[path = "../../c_tests/toolchain.rs"]
mod toolchain;

fn main() -> std::process::ExitCode {
    toolchain::benchmark("paper", "c11", processor::flags())
}
