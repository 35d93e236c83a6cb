//! Builds and runs the comparison of free-form deformation with hand-written loops.

#[path = "../processor.rs"]
mod processor;
#[path = "../../c_tests/toolchain.rs"]
mod toolchain;

fn main() -> std::process::ExitCode {
    toolchain::benchmark("deform", "c++17", processor::flags())
}
