//! `cargo bench --bench peers`: against Open CASCADE, SISL, GSL and Eigen.
//!
//! `BBS_OCCT` names the folder where Open CASCADE 8 is installed; the rest are Debian's packages.
//! Their headers are slow to compile, so objects are kept, and `--only GROUP` builds only that file.

#[path = "../processor.rs"]
mod processor;
#[path = "../../c_tests/toolchain.rs"]
mod toolchain;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::sync::Mutex;

/// The files that every group needs.
const SHARED: [&str; 2] = ["main", "splines"];
/// `No_Exception` takes the range checks out of Open CASCADE's inline functions.
const FLAGS: &str = "-O3 -ffp-contract=fast -DNDEBUG -DNo_Exception -isystem/usr/include/eigen3";
const LIBRARIES: &str = "-lTKDESTEP -lTKXSBase -lTKMesh -lTKShHealing -lTKTopAlgo -lTKGeomAlgo \
    -lTKBRep -lTKGeomBase -lTKG3d -lTKG2d -lTKMath -lTKernel -lsisl -lgsl -lgslcblas";

fn stem(source: &str) -> &str {
    Path::new(source).file_stem().unwrap().to_str().unwrap()
}

/// Whether the object is newer than this program's source and all that the compiler read for it.
fn is_fresh(object: &Path) -> Option<bool> {
    let modified = |path: &Path| path.metadata().ok()?.modified().ok();
    let built = modified(object)?;
    let rule = std::fs::read_to_string(object.with_extension("d")).ok()?;
    let inputs = rule.split_once(": ")?.1.split_whitespace().filter(|&word| word != "\\");
    let mut inputs = inputs.chain([file!()]).map(|input| Path::new(toolchain::ROOT).join(input));
    Some(inputs.all(|input| modified(&input).is_some_and(|changed| changed < built)))
}

/// Builds with other flags or other headers keep their own objects.
fn object(source: &str, flags: &[String]) -> PathBuf {
    let mut hasher = DefaultHasher::new();
    flags.hash(&mut hasher);
    toolchain::scratch(&format!("peers-{}-{:x}.o", stem(source), hasher.finish()))
}

fn compile(source: &str, flags: &[String]) {
    let object = object(source, flags);
    if is_fresh(&object) != Some(true) {
        let mut compiler = toolchain::compiler("c++17");
        toolchain::run(compiler.args(flags).args(["-MMD", "-c", source, "-o"]).arg(object));
    }
}

/// The installation that `BBS_OCCT` names, if it is new enough to have the grid evaluators.
fn occt_folder() -> Option<PathBuf> {
    let folder = Path::new(&std::env::var_os("BBS_OCCT")?).canonicalize().ok()?;
    folder.join("include/opencascade/GeomGridEval.hxx").exists().then_some(folder)
}

fn main() -> ExitCode {
    let Some(occt) = occt_folder() else {
        eprintln!(
            "Set BBS_OCCT to the folder that has Open CASCADE 8's include/opencascade and lib.\n\
             docs/performance.md says how to install it."
        );
        return ExitCode::from(2);
    };
    let mut flags: Vec<_> = FLAGS
        .split_whitespace()
        .chain(processor::flags().iter().copied())
        .map(String::from)
        .collect();
    flags.push(format!("-isystem{}/include/opencascade", occt.display()));

    let arguments = toolchain::benchmark_arguments();
    let only = arguments.iter().skip_while(|&word| word != "--only").nth(1);
    let mut sources = toolchain::sources("bench_c/peers", "cpp");
    sources.retain(|own| SHARED.contains(&stem(own)) || only.is_none_or(|only| only == stem(own)));

    let waiting = Mutex::new(sources.iter());
    let next = || waiting.lock().unwrap().next();
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| std::iter::from_fn(next).for_each(|source| compile(source, &flags)));
        }
    });

    let mut inputs: Vec<_> = sources.iter().map(|source| object(source, &flags)).collect();
    inputs.extend(["-L", "-Wl,-rpath,"].map(|flag| format!("{flag}{}/lib", occt.display()).into()));
    inputs.extend(LIBRARIES.split_whitespace().map(PathBuf::from));
    let program = toolchain::build("bench-peers", "c++17", toolchain::Link::Static, &inputs);
    toolchain::run_benchmark(&mut Command::new(program))
}
