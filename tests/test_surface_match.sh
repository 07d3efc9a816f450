#!/bin/sh
# Surfaces that are matched to their templates: the specification agrees on them.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

# agrees DIR [OPTION...]
agrees() {
    rig=$1/rig.json
    shift
    mvdenc --quiet "$rig" -o - --hashes "$@" >matched.mvd
    mvdinfo --trace matched.mvd >trace.txt
    grep -q '^surface_match 1' trace.txt
    spec-decoder matched.mvd >wanted.raw
    for threads in 1 3; do
        mvddec --quiet --verify --threads $threads --raw -o - matched.mvd | cmp - wanted.raw
    done
}

# The pictures are large enough for the furthest cells, and for templates in another row of CTUs.
the_specification_agrees_on_a_still() {
    scene . --views 3 --frames 1 --size 212x140 --depth-format none
    agrees . --qp 36
    agrees . --random-seed 2 --enable wavefront
    agrees . --random-seed 4 --disable correction,depth-slope
}

the_specification_agrees_with_a_hint() {
    scene . --frames 3 --size 72x72 --moving --pixel-format yuv444p12le
    for seed in 1 2; do
        agrees . --random-seed $seed
    done
}

check the_specification_agrees_on_a_still
check the_specification_agrees_with_a_hint
