//! `cargo bench --bench scaling`: growth with size, plans, and threads.

#[path = "../../c_tests/toolchain.rs"]
mod toolchain;

fn main() -> std::process::ExitCode {
    toolchain::benchmark("scaling", "c11", &[])
}
