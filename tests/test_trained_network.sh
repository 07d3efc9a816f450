#!/bin/sh
# The trained network for exact depth: when it is used, that it pays, and that the specification
# agrees on it.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

has_the_flag() {
    mvdenc --quiet rig.json -o - --frames 1 "$@" >flag.mvd
    mvdinfo flag.mvd | grep -q trained-network
}

only_exact_depth_with_a_network_sets_the_flag() {
    scene .
    has_the_flag --depth-max-error 0
    if has_the_flag; then false; fi
    if has_the_flag --preset fast --depth-max-error 0; then false; fi
    if has_the_flag --compat 1.0 --depth-max-error 0; then false; fi
}

a_short_clip_is_smaller() {
    scene .
    for preset in medium slow; do
        set -- --quiet rig.json -o - --frames 1 --qp 51 --preset $preset --depth-max-error 0
        [ "$(mvdenc "$@" | wc -c)" -lt "$(mvdenc "$@" --disable trained-network | wc -c)" ]
    done
}

the_specification_and_every_kernel_agree() {
    scene . --size 48x24
    for seed in 0 1 2 3 4; do
        set -- --quiet rig.json -o - --preset slow --qp 45 --depth-max-error $((seed % 2 * 2))
        mvdenc "$@" --random-seed $seed >exact.mvd
        spec-decoder exact.mvd >wanted.raw
        for cpu in c auto; do
            mvddec --quiet --verify --cpu $cpu --raw -o - exact.mvd | cmp - wanted.raw
        done
    done
}

check only_exact_depth_with_a_network_sets_the_flag
check a_short_clip_is_smaller
check the_specification_and_every_kernel_agree
