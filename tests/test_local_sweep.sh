#!/bin/sh
# The swept reference: when it is used, and that the specification agrees on it.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

# sweeps DIR [OPTION...]
sweeps() {
    rig=$1/rig.json
    shift
    mvdenc --quiet "$rig" -o - "$@" >swept.mvd
    mvdinfo --trace swept.mvd >trace.txt
    grep -q sweep_aligned trace.txt
}

only_a_moving_camera_without_depth_is_swept() {
    scene plain --views 1 --size 96x64 --moving --depth-format none
    scene still --views 1 --size 96x64 --depth-format none
    scene deep --views 1 --size 96x64 --moving
    sweeps plain
    if sweeps still; then false; fi
    if sweeps deep; then false; fi
    if sweeps plain --disable plane-sweep; then false; fi
    if sweeps plain --tune fastdecode; then false; fi
    if sweeps plain --compat 1.0; then false; fi
}

# The sizes are not whole cells. The second view is a third picture to compare.
the_specification_agrees_on_any_number_of_threads() {
    for format in yuv420p yuv444p12le; do
        scene $format --size 76x52 --moving --depth-format none --pixel-format $format
        swept=0
        for seed in 0 1 2 4 6; do
            sweeps $format --qp 24 --hashes --random-seed $seed && swept=$((swept + 1))
            spec-decoder swept.mvd >wanted.raw
            for threads in 1 3; do
                mvddec --quiet --verify --threads $threads --raw -o - swept.mvd | cmp - wanted.raw
            done
        done
        [ $swept -ge 3 ]
    done
}

check only_a_moving_camera_without_depth_is_swept
check the_specification_agrees_on_any_number_of_threads
