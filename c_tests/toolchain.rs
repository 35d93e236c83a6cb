//! Builds C and C++ programs against the libraries that cargo has just built.

#![allow(dead_code, reason = "each test or benchmark uses a part of this")]

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Link {
    Static,
    Dynamic,
}

/// Where cargo put the libraries: beside the test or benchmark that is running.
pub fn library_dir() -> PathBuf {
    std::env::current_exe().unwrap().parent().unwrap().to_path_buf()
}

pub fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// The C or C++ compiler for a standard such as `c99` or `c++17`, with warnings as errors.
pub fn compiler(standard: &str) -> Command {
    let mut build = cc::Build::new();
    build.target(env!("BBS_TARGET")).host(env!("BBS_TARGET")).opt_level(2).cargo_metadata(false);
    build
        .cpp(standard.contains("++"))
        .std(standard)
        .warnings(true)
        .extra_warnings(true)
        .warnings_into_errors(true);
    let mut command = build.include(Path::new(ROOT).join("include")).get_compiler().to_command();
    command.current_dir(ROOT);
    command
}

/// `arguments` are sources, flags and other libraries.
pub fn build<S: AsRef<std::ffi::OsStr>>(
    name: &str,
    standard: &str,
    link: Link,
    arguments: &[S],
) -> PathBuf {
    let (program, libraries, mut command) = (scratch(name), library_dir(), compiler(standard));
    command.args(arguments).arg("-o").arg(&program);
    match link {
        // With libm first, the program and its peers do not get the sqrt of Rust's runtime.
        Link::Static => command.arg("-lm").arg(libraries.join("libbbspline.a")),
        Link::Dynamic => command
            .arg("-L")
            .arg(&libraries)
            .arg("-lbbspline")
            .arg(format!("-Wl,-rpath,{}", libraries.display())),
    };
    if cfg!(target_os = "linux") {
        // Then that path comes before cargo's LD_LIBRARY_PATH, which may hold an older build.
        command.arg("-Wl,--disable-new-dtags");
    }
    run(command.args(["-pthread", "-ldl", "-lm"]));
    program
}

/// Returns what the command printed, or panics with it.
pub fn run(command: &mut Command) -> String {
    let line = format!("{:?} {:?}", command.get_program(), command.get_args().collect::<Vec<_>>());
    let output = command.output().unwrap_or_else(|error| panic!("{line}: {error}"));
    let (printed, complaints) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert!(output.status.success(), "{line}: {}\n{printed}{complaints}", output.status);
    printed.into_owned()
}

/// The files in a folder of the project that have this extension, sorted.
pub fn sources(folder: &str, extension: &str) -> Vec<String> {
    let paths =
        std::fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut sources: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|own| own == extension))
        .map(|path| path.display().to_string())
        .collect();
    sources.sort();
    sources
}

/// Builds a folder of bench_c with every optimisation.
pub fn build_benchmark(name: &str, standard: &str, extra: &[&str]) -> PathBuf {
    let mut arguments =
        sources(&format!("bench_c/{name}"), if standard.contains("++") { "cpp" } else { "c" });
    let native = if cfg!(target_arch = "x86_64") { "-march=native" } else { "-mcpu=native" };
    arguments.extend(
        ["-O3", native, "-ffp-contract=fast", "-DNDEBUG"]
            .iter()
            .chain(extra)
            .map(|flag| flag.to_string()),
    );
    build(&format!("bench-{name}"), standard, Link::Static, &arguments)
}

/// This process's arguments, less the one that `cargo bench` adds.
pub fn benchmark_arguments() -> Vec<String> {
    std::env::args().skip(1).filter(|argument| argument != "--bench").collect()
}

/// Runs a benchmark's program, with this process's arguments after its own.
pub fn run_benchmark(program: &mut Command) -> ExitCode {
    let status = program.args(benchmark_arguments()).status().unwrap();
    ExitCode::from(status.code().map_or(1, |code| code as u8))
}

/// Builds a folder of bench_c and runs it.
pub fn benchmark(name: &str, standard: &str, extra: &[&str]) -> ExitCode {
    run_benchmark(&mut Command::new(build_benchmark(name, standard, extra)))
}
