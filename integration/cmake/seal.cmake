# Makes a static library whose global names all start with bbs_:
#   cmake -DARCHIVE=<cargo's> -DSEALED=<to write> -DFORMAT=<ELF, Mach-O, COFF or Wasm> -DCC=<compiler;flags>
#         -DOBJCOPY=<objcopy> -DAR=<ar> -DNM=<nm> -DLIBRARIES=<the system's> [-DUNWINDER=<to include>]
#         [-DENVIRONMENT=<NAME=value, for the tools>] -P seal.cmake
#
# Cargo's archive also offers all of Rust's runtime. That takes the place of the host's sqrt and floor, clashes with
# other Rust libraries, and is exported from plugins. So the members are linked into one object, in which every other
# name can be made local. If that fails, the archive is copied as it is, with a warning.
cmake_minimum_required(VERSION 3.20)

# No tool can make a name local in WebAssembly. There is little need: a module exports only what it lists.
if(FORMAT STREQUAL "Wasm")
  configure_file("${ARCHIVE}" "${SEALED}" COPYONLY)
  return()
endif()

# The stamp saves doing this on every build.
file(SHA1 "${ARCHIVE}" archive_hash)
file(SHA1 "${CMAKE_CURRENT_LIST_FILE}" script_hash)
set(inputs "${archive_hash} ${script_hash} ${CC} ${OBJCOPY} ${AR} ${NM} ${UNWINDER} ${ENVIRONMENT}")
set(work "${SEALED}.work")
if(EXISTS "${SEALED}" AND EXISTS "${work}/stamp")
  file(READ "${work}/stamp" earlier_inputs)
  if(inputs STREQUAL earlier_inputs)
    return()
  endif()
endif()
file(REMOVE_RECURSE "${work}" "${SEALED}")
file(MAKE_DIRECTORY "${work}")

if(ENVIRONMENT MATCHES "^([^=]+)=(.*)$")
  set(ENV{${CMAKE_MATCH_1}} "${CMAKE_MATCH_2}")
endif()

# Runs a tool, unless an earlier one has left a `problem`, and sets `printed`.
function(run name tool)
  if(problem)
    return()
  elseif(NOT tool)
    set(problem "${name} was not found" PARENT_SCOPE)
    return()
  endif()
  execute_process(COMMAND "${tool}" ${ARGN} WORKING_DIRECTORY "${work}"
    RESULT_VARIABLE result OUTPUT_VARIABLE printed ERROR_VARIABLE complaints)
  set(printed "${printed}" PARENT_SCOPE)
  if(NOT result EQUAL 0)
    set(problem "${tool} failed (${result}) ${complaints}" PARENT_SCOPE)
  endif()
endfunction()

# A declaration starts at the margin, where no comment does.
file(STRINGS "${CMAKE_CURRENT_LIST_DIR}/../../include/bbspline.h" declarations REGEX "^[a-z][^(]*[ *]bbs_[a-z0-9_]+\\([^*]")
string(REGEX MATCHALL "bbs_[a-z0-9_]+\\(" names "${declarations}")
list(TRANSFORM names REPLACE "\\(" "")
if(FORMAT STREQUAL "Mach-O")
  list(TRANSFORM names PREPEND "_")
endif()
list(JOIN names "\n" lines)
file(WRITE "${work}/names" "${lines}\n")
list(JOIN names "\n-Wl,-u," lines)
file(WRITE "${work}/wanted" "-Wl,-u,${lines}\n")

get_filename_component(ARCHIVE "${ARCHIVE}" ABSOLUTE)
list(POP_FRONT CC compiler)
set(link "the C compiler" "${compiler}" ${CC} -r -nostdlib @wanted "${ARCHIVE}" -o bbspline.o)
if(UNWINDER)
  list(APPEND link "${UNWINDER}")
endif()
if(FORMAT STREQUAL "ELF")
  run(${link} -Wl,--build-id=none)
  # A linker keeps one section group of each name, and would drop ours for another Rust library's.
  # Tools built on an older LLVM than Rust's fail on the bitcode.
  run(objcopy "${OBJCOPY}" --keep-global-symbols=names -R .group -R .llvmbc -R .llvmcmd bbspline.o)
  run(ar "${AR}" rcs sealed.a bbspline.o)
elseif(FORMAT STREQUAL "Mach-O")
  run(${link} -Wl,-exported_symbols_list,names)
  run(ar "${AR}" rcs sealed.a bbspline.o)
elseif(FORMAT STREQUAL "COFF")
  # MinGW's linker cannot merge objects that have thread-locals, so the other names get a prefix instead.
  run(nm "${NM}" --extern-only --defined-only --portability "${ARCHIVE}")
  string(REGEX MATCHALL "\n[^ \n]+ [A-Z] " others "${printed}")
  list(TRANSFORM others REPLACE "^\n([^ ]+) . $" "\\1 bbs_private_\\1")
  list(FILTER others EXCLUDE REGEX "^_?bbs_")
  list(REMOVE_DUPLICATES others)
  list(JOIN others "\n" lines)
  file(WRITE "${work}/renamed" "${lines}\n")
  run(objcopy "${OBJCOPY}" --redefine-syms=renamed "${ARCHIVE}" sealed.a)
else()
  set(problem "this toolchain has no way to hide names")
endif()

# A linker that cannot use the result should say so now, while there is another archive to give it.
file(WRITE "${work}/trial.c" "unsigned bbs_version(void);\nint main(void) { return !bbs_version(); }\n")
list(TRANSFORM LIBRARIES PREPEND -l)
run("the C compiler" "${compiler}" ${CC} trial.c sealed.a ${LIBRARIES} -o trial)

if(problem)
  message(WARNING "bbspline: the static library still exposes Rust's runtime, since ${problem}\n"
    "It may replace the C library's mathematics, or clash with another Rust static library. "
    "The shared library does neither: set BBSPLINE_SHARED.")
  configure_file("${ARCHIVE}" "${SEALED}" COPYONLY)
else()
  file(RENAME "${work}/sealed.a" "${SEALED}")
endif()
file(REMOVE_RECURSE "${work}")
file(WRITE "${work}/stamp" "${inputs}")
