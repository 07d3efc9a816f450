#!/bin/sh
# --tune fastdecode: which tools it takes, and that the specification agrees on its short filter.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

# uses TOOL DIR [OPTION...]
uses() {
    tool=$1 rig=$2/rig.json
    shift 2
    encode --quiet "$rig" -o - --frames 1 "$@" >tools.mvd
    mvdinfo --json tools.mvd | grep -q "\"$tool\""
}

only_parallel_cameras_do_without_geometry() {
    scene arc
    scene row --parallel
    uses geometry row
    uses geometry arc --tune fastdecode
    uses geometry row --tune fastdecode --enable block-vsp
    if uses geometry row --tune fastdecode; then false; fi
}

the_short_filter_is_used_and_specified() {
    scene .
    uses short-filter . --tune fastdecode
    if uses short-filter .; then false; fi
    if uses short-filter . --tune fastdecode --compat 1.0; then false; fi
    for seed in 0 1; do
        set -- --quiet rig.json -o - --tune fastdecode --hashes --random-seed $seed
        encode "$@" >short.mvd
        spec-decoder short.mvd >wanted.raw
        mvddec --quiet --verify --raw -o - short.mvd | cmp - wanted.raw
        encode "$@" --disable short-filter | mvddec --quiet --raw -o - - >long.raw
        if cmp -s long.raw wanted.raw; then false; fi
    done
}

check only_parallel_cameras_do_without_geometry
check the_short_filter_is_used_and_specified
