#!/bin/sh
# The lane model for exact depth: when it is used, and that the specification agrees on it.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

has_the_flag() {
    mvdenc --quiet rig.json -o - --frames 1 "$@" >flag.mvd
    mvdinfo flag.mvd | grep -q depth-lanes
}

only_fast_exact_depth_sets_the_flag() {
    scene .
    has_the_flag --preset realtime --depth-max-error 0
    has_the_flag --preset fast --tune fastdecode --depth-max-error 3
    if has_the_flag --preset realtime; then false; fi
    if has_the_flag --preset fast --depth-max-error 0; then false; fi
}

# The height leaves a last band that is not full.
the_specification_and_every_kernel_agree() {
    scene . --size 72x40
    for seed in 0 1 2 3; do
        set -- --quiet rig.json -o - --preset realtime --depth-max-error $((seed % 2 * 2))
        mvdenc "$@" --random-seed $seed >fast.mvd
        mvdenc "$@" --random-seed $seed --cpu c | cmp - fast.mvd
        spec-decoder fast.mvd >wanted.raw
        for cpu in c auto; do
            mvddec --quiet --verify --cpu $cpu --raw -o - fast.mvd | cmp - wanted.raw
        done
    done
}

check only_fast_exact_depth_sets_the_flag
check the_specification_and_every_kernel_agree
