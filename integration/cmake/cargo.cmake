# The target bbspline_cargo, which leaves both libraries in `bbspline_staged` under their final names.
find_program(BBSPLINE_CARGO cargo PATHS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" REQUIRED NO_CMAKE_FIND_ROOT_PATH)

set(arguments rustc --lib --release --locked
  --manifest-path "${PROJECT_SOURCE_DIR}/Cargo.toml" --target-dir "${BBSPLINE_CARGO_TARGET_DIR}")
set(built "${BBSPLINE_CARGO_TARGET_DIR}/release")
if(BBSPLINE_THREADS)
  list(APPEND arguments --features threads)
endif()
if(BBSPLINE_RUST_TARGET)
  list(APPEND arguments --target ${BBSPLINE_RUST_TARGET})
  set(built "${BBSPLINE_CARGO_TARGET_DIR}/${BBSPLINE_RUST_TARGET}/release")
elseif(CMAKE_CROSSCOMPILING)
  message(FATAL_ERROR "bbspline: set BBSPLINE_RUST_TARGET to the Rust target that you are compiling for")
endif()

list(APPEND arguments --)
if(BBSPLINE_RUST_TARGET AND NOT MSVC)
  list(APPEND arguments -C "linker=${CMAKE_C_COMPILER}")
endif()
if(APPLE)
  list(APPEND arguments -C "link-arg=-Wl,-install_name,${bbspline_soname}")
elseif(NOT WIN32)
  list(APPEND arguments -C "link-arg=-Wl,-soname,${bbspline_soname}")
endif()

set(bbspline_staged "${PROJECT_BINARY_DIR}/lib")
set(copy "${CMAKE_COMMAND}" -E copy_if_different)
if(WIN32)
  set(stage_shared ${copy} "${built}/${bbspline_shared_file}" "${built}/${bbspline_linker_file}" "${bbspline_staged}")
  set(import_library "${bbspline_staged}/${bbspline_linker_file}")
else()
  set(stage_shared ${copy} "${built}/${bbspline_linker_file}" "${bbspline_staged}/${bbspline_shared_file}")
  set(import_library "")
endif()

# Cargo decides what is out of date, so this runs on every build.
add_custom_target(bbspline_cargo ALL
  COMMAND "${BBSPLINE_CARGO}" ${arguments}
  COMMAND "${CMAKE_COMMAND}" -E make_directory "${bbspline_staged}"
  COMMAND ${copy} "${built}/${bbspline_static_file}" "${bbspline_staged}"
  COMMAND ${stage_shared}
  BYPRODUCTS "${bbspline_staged}/${bbspline_static_file}" "${bbspline_staged}/${bbspline_shared_file}" ${import_library}
  VERBATIM USES_TERMINAL)
