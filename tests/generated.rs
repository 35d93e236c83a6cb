//! Committed files that are made from the source. `BBS_BLESS=1` rewrites them instead of failing.

#![cfg(unix)]

#[cfg(target_pointer_width = "64")]
#[path = "generated/abi.rs"]
mod abi;
#[path = "../integration/codegen/mod.rs"]
mod codegen;
#[path = "../c_tests/toolchain.rs"]
mod toolchain;

use std::path::Path;
use std::sync::LazyLock;
use toolchain::{ROOT, scratch};

/// The scratch file in which making the header leaves the interface as plain Rust.
const EXPANDED: &str = "expanded.rs";
static HEADER: LazyLock<String> = LazyLock::new(|| codegen::header(&scratch(EXPANDED)));

fn committed(file: &str) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(file)).unwrap_or_default()
}

fn assert_current(file: &str, fresh: &str) {
    if std::env::var_os("BBS_BLESS").is_some() {
        std::fs::write(Path::new(ROOT).join(file), fresh).unwrap();
    }
    assert!(
        committed(file) == fresh,
        "{file} is out of date: run BBS_BLESS=1 cargo test --release generated"
    );
}

#[test]
fn generated_header_is_the_committed_one() {
    assert_current("include/bbspline.h", &HEADER);
}

#[test]
#[cfg(feature = "header")]
fn generated_header_is_the_one_from_the_build_script() {
    assert!(*HEADER == include_str!(concat!(env!("OUT_DIR"), "/bbspline.h")));
}

#[test]
fn generated_header_documents_every_item() {
    for section in codegen::source::sections(&Path::new(ROOT).join("src/ffi")) {
        assert!(!section.introduction.is_empty(), "{} has no introduction", section.title);
        for item in section.items {
            assert!(!item.comment.is_empty(), "{} has no comment", item.name);
            if let Ok(layout) = syn::parse_str::<syn::ItemStruct>(&item.rust) {
                let is_documented = layout.fields.iter().all(|field| !field.attrs.is_empty());
                assert!(is_documented, "a field of {} has no comment", item.name);
            }
        }
    }
}

#[test]
fn generated_csharp_is_the_committed_one() {
    LazyLock::force(&HEADER);
    let out = scratch("Native.g.cs");
    // Where Unity links a plug-in into the player. Its editor always loads a shared library.
    let is_static = "(UNITY_IOS || UNITY_TVOS || UNITY_VISIONOS || UNITY_WEBGL || UNITY_SWITCH \
        || BBSPLINE_STATIC) && !UNITY_EDITOR";
    let builder = csbindgen::Builder::default()
        .input_extern_file(scratch(EXPANDED))
        .csharp_dll_name("bbspline")
        .csharp_dll_name_if(is_static, "__Internal");
    let builder = builder
        .csharp_namespace("BbSpline")
        .csharp_class_name("Native")
        .csharp_class_accessibility("public");
    // Mono and Unity's C# have neither function pointers nor `nuint`.
    let builder = builder.csharp_use_function_pointer(false).csharp_use_nint_types(false);
    builder
        .csharp_generate_const_filter(|name| name.starts_with("BBS_"))
        .generate_csharp_file(&out)
        .unwrap();
    assert_current("integration/csharp/Native.g.cs", &std::fs::read_to_string(out).unwrap());
}

/// The record can only grow: not even `BBS_BLESS` removes or changes a line.
#[test]
#[cfg(target_pointer_width = "64")]
fn generated_abi_record_is_kept() {
    const FILE: &str = "integration/abi.txt";
    let record = abi::updated(&committed(FILE), &HEADER, "layouts");
    assert_current(FILE, &record.unwrap_or_else(|breaks| panic!("the ABI is broken: {breaks:#?}")));
}

#[test]
#[cfg(target_pointer_width = "64")]
fn generated_abi_record_lets_options_grow_and_nothing_else() {
    let header = |fields: &str, values: &str, plain: &str| {
        format!(
            "#include <stddef.h>\n#include <stdint.h>\n\
             typedef struct bbs_x {{ uint32_t size; {fields} }} bbs_x;\n\
             #define BBS_X_INIT {{sizeof(bbs_x), {values}}}\n\
             typedef struct bbs_plain {{ double a; {plain} }} bbs_plain;\n"
        )
    };
    // It ends in padding with 32-bit pointers, and has some after `size` with either.
    const FIRST: &str = "double a; void *b;";
    let first = abi::updated("", &header(FIRST, "1.5, NULL", ""), "growth").unwrap();
    let grow = |record: &str, fields: &str, values: &str| {
        abi::updated(record, &header(&format!("{FIRST} {fields}"), values, ""), "growth")
    };
    let second = grow(&first, "double c; uint32_t d;", "1.5, NULL, 0.0, 0").unwrap();
    assert!(first.lines().all(|line| second.contains(line)) && second.contains("uint32_t d"));

    let changed = |fields: &str, values: &str, plain: &str| {
        abi::updated(&first, &header(fields, values, plain), "growth")
    };
    for (outcome, reason) in [
        (grow(&first, "double c;", "1.5, NULL, 2.0"), "not zero"),
        (grow(&first, "uint32_t c;", "1.5, NULL, 0"), "32-bit"),
        (grow(&second, "double c; uint32_t d; uint32_t e;", "1.5, NULL, 0, 0, 0"), "64-bit"),
        (changed("uint32_t c; double a; void *b;", "0, 1.5, NULL", ""), "64-bit"),
        (changed(FIRST, "2.5, NULL", ""), "a = 1.5"),
        (changed("double a;", "1.5", ""), "void *b"),
        (changed(FIRST, "1.5, NULL", "double b;"), "bbs_plain has 8 bytes"),
    ] {
        let breaks = outcome.expect_err(reason);
        assert!(breaks.iter().any(|line| line.contains(reason)), "{reason}: {breaks:?}");
    }
}
