//! `cargo bench --bench releases`: today's library beside each release in .ci/releases.
//!
//! A release is built once from git history, and kept under the target folder.

#[path = "../../c_tests/toolchain.rs"]
mod toolchain;

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use toolchain::{ROOT, run};

fn shared_library(folder: &Path) -> PathBuf {
    folder.join(format!("{DLL_PREFIX}bbspline{DLL_SUFFIX}"))
}

fn released_library(version: &str, commit: &str) -> PathBuf {
    let folder = toolchain::scratch("releases").join(commit);
    let library = shared_library(&folder);
    if !library.exists() {
        eprintln!("building {version}, which is then kept in {}", folder.display());
        let (archive, source) = (folder.join("source.tar"), folder.join("source"));
        std::fs::create_dir_all(&source).unwrap();
        run(Command::new("git").args(["-C", ROOT, "archive", commit, "-o"]).arg(&archive));
        run(Command::new("tar").arg("-xf").arg(&archive).arg("-C").arg(&source));
        run(Command::new(env!("CARGO"))
            .args(["build", "--release", "--locked", "--lib", "--target-dir", "target"])
            .current_dir(&source));
        // Moved last, so that an interrupted build is not taken for a finished one.
        std::fs::rename(shared_library(&source.join("target/release")), &library).unwrap();
        std::fs::remove_dir_all(source).unwrap();
        std::fs::remove_file(archive).unwrap();
    }
    library
}

fn main() -> ExitCode {
    let mut program = Command::new(toolchain::build_benchmark("releases", "c++17", &["-O1"]));
    // A `--current` of the user's comes later, and so replaces this one.
    program.arg("--current").arg(shared_library(&toolchain::library_dir()));
    if !toolchain::benchmark_arguments().iter().any(|argument| argument == "--against") {
        let releases = std::fs::read_to_string(Path::new(ROOT).join(".ci/releases")).unwrap();
        for (version, commit) in releases.lines().filter_map(|line| line.split_once(' ')) {
            program.arg("--against").arg(released_library(version, commit));
        }
    }
    toolchain::run_benchmark(&mut program)
}
