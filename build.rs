//! Tells the library what stable Rust does not say of the target.
//!
//! With the `header` feature, it also generates the C header into `OUT_DIR`. Other builds leave
//! cbindgen out and use the copy in `include/`, which a test keeps current.

#[cfg(feature = "header")]
#[path = "integration/codegen/mod.rs"]
mod codegen;

use std::env;

fn describe_target(triple: &str) {
    let [arch, os, env, abi] = ["ARCH", "OS", "ENV", "ABI"]
        .map(|part| env::var(format!("CARGO_CFG_TARGET_{part}")).unwrap_or_default());
    println!("cargo::rustc-check-cfg=cfg(thread_keys, arm_vfp)");
    // These have no native thread-locals: see src/host/thread_keys.rs.
    let is_mingw = os == "windows" && env == "gnu" && abi != "llvm";
    if is_mingw || os == "android" || os == "openbsd" || env == "ohos" {
        println!("cargo::rustc-cfg=thread_keys");
    }
    // Android's ARMv7 passes floats in integer registers, but computes with the floating-point unit.
    let has_unit = abi == "eabihf"
        || (triple.contains("v7") && ["android", "ios", "watchos", "windows"].contains(&&*os));
    if arch == "arm" && has_unit {
        println!("cargo::rustc-cfg=arm_vfp");
    }
}

fn main() {
    let triple = env::var("TARGET").expect("cargo sets TARGET");
    describe_target(&triple);
    println!("cargo::rerun-if-changed=build.rs");
    // Tests and benchmarks compile C for this target.
    println!("cargo::rustc-env=BBS_TARGET={triple}");
    #[cfg(feature = "header")]
    {
        println!("cargo::rerun-if-changed=src/ffi");
        let out = std::path::PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
        let header = codegen::header(&out.join("expanded.rs"));
        std::fs::write(out.join("bbspline.h"), header).expect("OUT_DIR can be written");
    }
}
