# Builds the library with cargo, and offers it as bbspline::bbspline. See docs/integration.md.
cmake_minimum_required(VERSION 3.20)

file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(bbspline VERSION ${version} LANGUAGES C)
include(GNUInstallDirs)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" is_top_level)
option(BBSPLINE_THREADS "Include the built-in threads" OFF)
option(BBSPLINE_WASM_SIMD "On WebAssembly, include the SIMD128 kernels, which the engine must then support" ON)
option(BBSPLINE_INSTALL "Add bbspline's install rules" ${is_top_level})
set(BBSPLINE_RUST_TARGET "" CACHE STRING "Rust's target triple, in place of the toolchain's")
set(BBSPLINE_BUILD_SHARED AUTO CACHE STRING "Whether to build the shared library too: ON, OFF, or AUTO where the target has one")
set(BBSPLINE_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

include(integration/cmake/toolchain.cmake)
include(integration/cmake/files.cmake)
include(integration/cmake/cargo.cmake)
include(integration/cmake/targets.cmake)
bbspline_add_targets("${PROJECT_SOURCE_DIR}/include" "${bbspline_staged}" "${bbspline_staged}" GLOBAL)
add_dependencies(bbspline::static bbspline_cargo)
if(bbspline_has_shared)
  add_dependencies(bbspline::shared bbspline_cargo)
endif()

if(BBSPLINE_INSTALL)
  include(integration/cmake/install.cmake)
endif()
