//! Builds and runs the C tests, the examples, and the C and C++ samples in the docs.
//!
//! The tests are found by listing `c_tests/`, and their names say how they run (docs/testing.md).
//! `BBS_RUNNER` may name a command to run the plain ones under, such as valgrind, and `BBS_ONLY`
//! keeps to the programs whose names contain it.

#![cfg(unix)]

#[path = "../c_tests/toolchain.rs"]
mod toolchain;
#[path = "../c_tests/trapping.rs"]
mod trapping;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use toolchain::{Link, ROOT, build, compiler, library_dir, run, scratch, sources};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Plain,
    Fuzzer,
    Corpus,
    /// Needs Open CASCADE, so it is left to `.ci/run`.
    Occt,
    /// Changes its process in ways that only Linux allows, and valgrind does not.
    Linux,
}

fn stem(source: &str) -> &str {
    Path::new(source).file_stem().unwrap().to_str().unwrap()
}

fn kind_of(source: &str) -> Kind {
    match stem(source) {
        name if name.starts_with("fuzz") => Kind::Fuzzer,
        name if name.starts_with("corpus_") => Kind::Corpus,
        name if name.starts_with("against_occt") => Kind::Occt,
        name if name.starts_with("linux_") || name == "memory_cap" => Kind::Linux,
        _ => Kind::Plain,
    }
}

fn c_tests(kind: Kind) -> Vec<String> {
    let mut found = [sources("c_tests", "c"), sources("c_tests", "cpp")].concat();
    found.retain(|source| kind_of(source) == kind);
    assert!(!found.is_empty());
    found
}

/// Visits the sources that `BBS_ONLY` allows, two at a time.
fn for_each(sources: &[String], visit: impl Fn(&str) + Sync) {
    let only = std::env::var("BBS_ONLY").unwrap_or_default();
    let queue = Mutex::new(sources.iter().filter(|source| stem(source).contains(&only)));
    let next = || queue.lock().unwrap().next();
    let work = || std::iter::from_fn(next).for_each(|source| visit(source));
    std::thread::scope(|scope| {
        scope.spawn(work);
        work();
    });
}

/// Compiles a test once, and links it in each way. Given `with_traps`, a last program turns on
/// floating-point traps for each call; that takes a linker with `--wrap`.
fn programs(source: &str, links: &[Link], with_traps: bool) -> Vec<PathBuf> {
    let standard = if source.ends_with(".c") { "c99" } else { "c++17" };
    let name = format!("{}-{standard}", stem(source));
    let object = scratch(&format!("{name}.o"));
    run(compiler(standard).args(["-pthread", "-c", source, "-o"]).arg(&object));
    let link = |&link: &Link| build(&format!("{name}-{link:?}"), standard, link, &[&object]);
    let mut programs: Vec<_> = links.iter().map(link).collect();
    if with_traps && cfg!(target_os = "linux") {
        let arguments = [&[object.into()], &trapping::ARGUMENTS[..]].concat();
        programs.push(build(&format!("{name}-with-traps"), standard, Link::Dynamic, &arguments));
    }
    programs
}

/// A program that stops early with a status of 0, or checks nothing, has not passed.
fn assert_passed(source: &str, printed: &str) {
    let count = printed.lines().last().and_then(|line| line.strip_suffix(" passed, 0 failed"));
    let has_passed = count.is_some_and(|count| count.parse().is_ok_and(|count: u64| count > 0));
    assert!(has_passed, "{source} printed:\n{printed}");
}

/// Written past the test harness's capture, so that a skipped corpus is never silent.
fn announce(source: &str, printed: &str) {
    let line = format!("{}: {}\n", stem(source), printed.lines().next().unwrap_or_default());
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

#[test]
fn c_tests_pass_linked_both_ways_and_with_traps() {
    let runner = std::env::var("BBS_RUNNER").ok();
    let has_runner = runner.is_some();
    let runner: Vec<&str> = runner.as_deref().unwrap_or("env").split_whitespace().collect();
    for_each(&c_tests(Kind::Plain), |source| {
        // Valgrind ignores traps, and host_floats.c chooses its own.
        let with_traps = !has_runner && stem(source) != "host_floats";
        for program in programs(source, &[Link::Static, Link::Dynamic], with_traps) {
            assert_passed(source, &run(Command::new(runner[0]).args(&runner[1..]).arg(program)));
        }
    });
}

#[test]
fn the_corpus_is_right() {
    let has_corpus = std::env::var("BBS_CORPUS").is_ok_and(|folder| !folder.is_empty());
    for_each(&c_tests(Kind::Corpus), |source| {
        for program in programs(source, &[Link::Static], has_corpus) {
            let printed = run(&mut Command::new(program));
            announce(source, &printed);
            if has_corpus || !printed.starts_with("skipped") {
                assert_passed(source, &printed);
            }
        }
    });
}

#[test]
fn fuzzing_finds_nothing() {
    for_each(&c_tests(Kind::Fuzzer), |source| {
        for program in programs(source, &[Link::Static], true) {
            let printed = run(&mut Command::new(program));
            announce(source, &printed);
            assert_passed(source, &printed);
        }
    });
}

#[test]
#[cfg(target_os = "linux")]
fn the_process_survives_what_linux_can_do_to_it() {
    let copy = scratch("libbbspline-copy.so");
    std::fs::copy(library_dir().join("libbbspline.so"), &copy).unwrap();
    for_each(&c_tests(Kind::Linux), |source| {
        for program in programs(source, &[Link::Dynamic], false) {
            let printed = run(Command::new(program).arg(&copy));
            assert_passed(source, &printed);
            assert!(!(cfg!(feature = "threads") && printed.contains("no built-in threads")));
        }
    });
}

/// Each `cc` command in the docs, with a test of libm in place of its program.
#[test]
#[cfg(target_os = "linux")]
fn the_docs_link_lines_leave_libm_alone() {
    const SOURCE: &str = "c_tests/linking/libm.c";
    let folder = scratch("link-lines");
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(folder.join("target")).unwrap();
    std::os::unix::fs::symlink(library_dir(), folder.join("target/release")).unwrap();
    std::os::unix::fs::symlink(format!("{ROOT}/include"), folder.join("include")).unwrap();
    let pages = sources("docs", "md").into_iter().chain([format!("{ROOT}/README.md")]);
    let text: Vec<_> = pages.map(|page| std::fs::read_to_string(page).unwrap()).collect();
    let commands = text.iter().flat_map(|page| page.lines()).flat_map(|line| line.split("&&"));
    let links: Vec<&str> = commands.map(str::trim).filter(|line| line.starts_with("cc ")).collect();
    assert!(links.len() >= 3);
    for link in links {
        let own_source = link.split(' ').find(|word| word.ends_with(".c")).unwrap();
        let link = link.replace(own_source, &format!("'{ROOT}/{SOURCE}'"));
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(format!("{link} -o program && ./program"));
        assert_passed(&link, &run(shell.current_dir(&folder).env_remove("LD_LIBRARY_PATH")));
    }
}

#[test]
fn the_environment_chooses_the_level() {
    let source = scratch("level.c");
    std::fs::write(
        &source,
        "#include <bbspline.h>\nint main(void) { return (int)bbs_simd_level(); }\n",
    )
    .unwrap();
    let program = build("level", "c99", Link::Dynamic, &[source]);
    let level =
        |name: &str| Command::new(&program).env("BBS_SIMD", name).status().unwrap().code().unwrap();
    let best = bbspline::SimdLevel::available().last().unwrap();
    bbspline::SimdLevel::available()
        .for_each(|own| assert_eq!(level(&format!("{own:?}")), own as i32));
    assert_eq!(level("no such level"), best as i32);
}

#[test]
fn the_header_is_strict_c99_and_cxx11() {
    for (standard, language) in [("c99", "c"), ("c++11", "c++")] {
        run(compiler(standard).args([
            "-pedantic",
            "-fsyntax-only",
            "-x",
            language,
            "include/bbspline.h",
        ]));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_library_exports_the_headers_functions_and_nothing_else() {
    let symbols = run(Command::new("nm")
        .args(["-D", "--defined-only"])
        .arg(library_dir().join("libbbspline.so")));
    let mut exported: Vec<_> = symbols.lines().filter_map(|line| line.rsplit(' ').next()).collect();
    let mut declared: Vec<_> = trapping::functions().into_iter().map(|call| call.name).collect();
    exported.sort();
    declared.sort();
    assert!(exported.len() > 100);
    assert_eq!(exported, declared);
}

/// Counts the facets of a binary STL, whose normals must be unit, square to them, and outward.
fn checked_facets(stl: &[u8]) -> usize {
    let facets = stl[84..].chunks(50);
    let mut has_bottom = false;
    for facet in facets.clone() {
        let scalar = |at: usize| f32::from_le_bytes(facet[4 * at..][..4].try_into().unwrap());
        let along_normal =
            |vector: usize| (0..3).map(|c| scalar(c) * scalar(3 * vector + c)).sum::<f32>();
        assert!((along_normal(0) - 1.0).abs() < 1e-6);
        assert!([2, 3].iter().all(|&corner| (along_normal(corner) - along_normal(1)).abs() < 1e-4));
        // The lowest facets are those of the flat bottom.
        if [5, 8, 11].iter().all(|&z| scalar(z) == 0.0) {
            assert_eq!(scalar(2), -1.0);
            has_bottom = true;
        }
    }
    assert!(has_bottom);
    facets.len()
}

/// Every example runs with no arguments, in a scratch folder, and prints something.
#[test]
fn the_examples_run() {
    for_each(&sources("examples", "c"), |source| {
        let program = build(&format!("example-{}", stem(source)), "c99", Link::Static, &[source]);
        let printed = run(Command::new(&program).current_dir(scratch("")));
        let count = |prefix: &str| printed.lines().filter(|line| line.starts_with(prefix)).count();
        match stem(source) {
            "curve_svg" => assert_eq!(printed.matches("<polyline").count(), 11),
            "outline_svg" => assert_eq!(printed.matches("#d1495b").count(), 4, "one dot a corner"),
            "surface_obj" => {
                assert!(count("v ") > 100);
                assert!(count("vn ") == count("v ") && count("f ") > count("v "));
            }
            "poisson" => {
                assert_eq!(count("degree "), 4);
                for (line, degree) in printed.lines().zip(2..) {
                    let order: f64 = line.rsplit(' ').next().unwrap().parse().unwrap();
                    assert!((order - f64::from(degree + 1)).abs() < 0.25, "{line}");
                }
            }
            "part_stl" => {
                run(Command::new(program).arg(scratch("part.stl")));
                let facets = checked_facets(&std::fs::read(scratch("part.stl")).unwrap());
                assert_eq!(printed, format!("{facets} triangles\n"));
            }
            _ => assert!(!printed.is_empty(), "{source} printed nothing"),
        }
    });
}

/// A line for each `prints:` comment of a sample.
fn promised_output(code: &str) -> String {
    let comments = code.lines().filter_map(|line| line.split_once("prints: "));
    let lines: String =
        comments.map(|(_, text)| format!("{}\n", text.trim_end_matches(" */"))).collect();
    assert!(!lines.trim().is_empty(), "this sample does not say what it prints:\n{code}");
    lines
}

/// Each sample is a whole program, and must print exactly what its `prints:` comments say.
#[test]
fn the_docs_samples_run() {
    let mut found = 0;
    for page in sources("docs", "md").into_iter().chain([format!("{ROOT}/README.md")]) {
        for block in std::fs::read_to_string(&page).unwrap().split("```").skip(1).step_by(2) {
            let (language, code) = block.split_once('\n').unwrap();
            let standard = match language {
                "c" => "c99",
                "cpp" => "c++17",
                _ => continue,
            };
            found += 1;
            let source = scratch(&format!("sample-{found}.{language}"));
            std::fs::write(&source, code).unwrap();
            let printed = run(&mut Command::new(build(
                &format!("sample-{found}"),
                standard,
                Link::Static,
                &[source],
            )));
            assert_eq!(printed, promised_output(code), "a sample in {page}");
        }
    }
    assert!(found >= 3);
}
