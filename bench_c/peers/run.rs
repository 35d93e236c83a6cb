//! `cargo bench --bench peers`: against Open CASCADE, SISL, GSL and Eigen, from Debian's packages.

#[path = "../../c_tests/toolchain.rs"]
mod toolchain;

fn main() -> std::process::ExitCode {
    let headers = ["-isystem/usr/include/opencascade", "-isystem/usr/include/eigen3"];
    let occt = ["-lTKGeomBase", "-lTKG3d", "-lTKMath", "-lTKernel"];
    toolchain::benchmark(
        "peers",
        "c++17",
        &[&headers[..], &occt, &["-lsisl", "-lgsl", "-lgslcblas"]].concat(),
    )
}
