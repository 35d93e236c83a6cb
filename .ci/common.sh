# shellcheck shell=bash
# What the scripts of this folder share.

install_packages() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# two_at_a_time COMMAND...: runs it with each line of the input as its last argument.
# It fails if any run does. Do not call it in a condition, where bash would ignore `set -e`.
two_at_a_time() {
    local lines workers=() worker claims status=0
    mapfile -t lines
    claims=$(mktemp -d)
    for worker in 0 1; do
        for index in "${!lines[@]}"; do
            # Only one of the two workers can make the folder.
            if mkdir "$claims/$index" 2>/dev/null; then "$@" "${lines[index]}"; fi
        done </dev/null &
        workers+=($!)
    done
    for worker in "${workers[@]}"; do wait "$worker" || status=1; done
    rm -r "$claims"
    return $status
}

# passes [RUNNER...] PROGRAM: runs a C test, which must end with "N passed, 0 failed" or lack its corpus.
passes() {
    local printed status=0 name=${*: -1}
    printed=$("$@" | tr -d '\r' | tail -n 1) || status=$?
    echo "${name##*/}: $printed"
    (( status == 0 )) || return "$status"
    [[ $printed =~ ^[1-9][0-9]*\ passed,\ 0\ failed$ || ($printed == skipped* && -z ${BBS_CORPUS:-}) ]]
}

# sample LANGUAGE PAGE: the first code sample in that language on a page of the docs.
sample() { awk -v fence='```'"$1" '$0 == fence {on = 1; next} on && /^```/ {exit} on' "$2"; }

occt_libraries=(-lTK{Mesh,ShHealing,TopAlgo,GeomAlgo,BRep,GeomBase,G3d,G2d,Math,ernel})

# build_with_occt INCLUDE_FOLDER SOURCE PROGRAM, against the library of `cargo test --release`.
build_with_occt() {
    g++ -std=c++17 -O1 -Wall -Wextra -Werror -I"$1" -isystem/usr/include/opencascade "$2" \
        -lm target/release/deps/libbbspline.a "${occt_libraries[@]}" -o "$3"
}

# rust_suites FOLDER: the root file of each Rust test crate that calls the library. The others read the source, or build C.
rust_suites() {
    printf '%s\n' "$1"/tests/*.rs "$1"/tests/*/main.rs | grep -v '/\(generated\|layers\|wrapper\|c_programs\)\.rs$'
}

# suite_name FILE: `mesh` for tests/mesh/main.rs, tests/mesh.rs or c_tests/mesh.c.
suite_name() {
    local name=${1%/main.rs}
    name=${name##*/}
    echo "${name%.*}"
}

# only_suites [NAME...]: keeps the files of the input that have one of those names, or with none keeps all.
only_suites() {
    local file
    while read -r file; do
        if (( $# == 0 )) || [[ " $* " == *" $(suite_name "$file") "* ]]; then echo "$file"; fi
    done
}
