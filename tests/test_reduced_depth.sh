#!/bin/sh
# Depth pictures at half resolution among full ones: the specification agrees on them.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

the_specification_agrees_on_mixed_resolutions() {
    scene . --size 70x38
    for seed in 0 1 2 3; do
        mvdenc --quiet rig.json -o - --preset fast --enable reduced-depth --qp 44 \
            --random-seed $seed >mixed.mvd
        spec-decoder mixed.mvd >wanted.raw
        mvddec --quiet --verify --raw -o - mixed.mvd | cmp - wanted.raw
        mvdinfo --trace mixed.mvd >>trace
    done
    grep -q '^depth_reduced 0' trace
    grep -q '^depth_reduced 1' trace
}

exact_depth_does_not_set_the_flag() {
    scene .
    mvdenc --quiet rig.json -o exact.mvd --frames 1 --preset slow --depth-max-error 0
    if mvdinfo exact.mvd | grep -q reduced-depth; then false; fi
}

check the_specification_agrees_on_mixed_resolutions
check exact_depth_does_not_set_the_flag
