//! Generates the C header into `OUT_DIR`. A test compares it with the committed one.

use std::{env, path::PathBuf};

fn main() {
    println!("cargo::rerun-if-changed=src/ffi");
    // Tests and benchmarks compile C for this target.
    println!("cargo::rustc-env=BBS_TARGET={}", env::var("TARGET").expect("cargo sets TARGET"));
    let mut config =
        cbindgen::Config::from_file("src/ffi/cbindgen.toml").expect("a valid cbindgen.toml");
    let mut preamble = String::new();
    for part in ["MAJOR", "MINOR", "PATCH"] {
        let value = env::var(format!("CARGO_PKG_VERSION_{part}")).expect("cargo sets the version");
        let name = part.to_lowercase();
        preamble += &format!(
            "\n/** The {name} version of this header. */\n#define BBS_VERSION_{part} {value}\n"
        );
    }
    config.after_includes = Some(preamble + config.after_includes.as_deref().unwrap_or(""));
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    // Naming the source, not the crate, keeps cbindgen from running cargo or touching the tree.
    let builder = cbindgen::Builder::new().with_config(config).with_src("src/ffi/mod.rs");
    builder
        .generate()
        .expect("a C interface that cbindgen can read")
        .write_to_file(out.join("bbspline.h"));
}
