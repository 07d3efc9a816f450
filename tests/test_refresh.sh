#!/bin/sh
# Gradual refresh through the programs, and that the specification agrees on it.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

agrees() {
    mvdenc --quiet rig.json -o live.mvd --low-delay --hashes "$@"
    spec-decoder live.mvd >wanted.raw
    mvddec --quiet --verify --raw -o - live.mvd | cmp - wanted.raw
    rm live.mvd
}

# The height is no multiple of 8, and the longest cycle has more steps than there are rows of cells.
the_specification_agrees() {
    scene . --size 56x44 --frames 9
    agrees --intra-refresh 7 --preset fast
    agrees --intra-refresh 15 --preset slow --random-seed 1
    agrees --intra-refresh 5 --random-seed 2 --depth-downscale 2 --keyint 6
    agrees --intra-refresh 5 --random-seed 3 --depth-max-error 1
    agrees --intra-refresh 3 --random-seed 4 --disable pdc
    agrees --intra-refresh 5 --preset realtime --lossless
}

a_cut_keeps_the_pictures() {
    scene . --size 56x44 --frames 9
    mvdenc --quiet rig.json -o live.mvd --low-delay --intra-refresh 5 --preset realtime --keyint 5
    mvdcut --quiet live.mvd -o cut.mvd --start 5
    mvddec --quiet --raw -o - --start 5 live.mvd >wanted.raw
    spec-decoder cut.mvd | cmp - wanted.raw
}

check the_specification_agrees
check a_cut_keeps_the_pictures
