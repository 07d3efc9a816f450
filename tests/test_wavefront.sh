#!/bin/sh
# Wavefront rows: when they are used, and that the specification agrees on them.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

# has_the_flag WIDTH HEIGHT [OPTION...]
has_the_flag() {
    { echo "YUV4MPEG2 W$1 H$2 F25:1 Cmono" && echo FRAME && head -c $(($1 * $2)) /dev/zero; } >in.y4m
    shift 2
    mvdenc --quiet in.y4m -o - --preset realtime "$@" >flag.mvd
    mvdinfo flag.mvd | grep -q wavefront
}

large_pictures_and_low_delay_set_the_flag() {
    has_the_flag 1280 720
    has_the_flag 64 64 --low-delay
    has_the_flag 64 64 --enable wavefront
    if has_the_flag 1024 768; then false; fi
    if has_the_flag 1280 720 --disable wavefront; then false; fi
    if has_the_flag 64 64 --low-delay --compat 1.0; then false; fi
}

# One CTU in a row, and then three; more rows than those whose contexts are inherited.
the_specification_agrees_on_any_number_of_threads() {
    for size in 24x136 136x328; do
        scene $size --size $size --views 1 --frames 3
        for seed in 0 1 2; do
            encode --quiet $size/rig.json -o - --hashes --enable wavefront --random-seed $seed >rows.mvd
            spec-decoder rows.mvd >wanted.raw
            for threads in 1 5; do
                mvddec --quiet --verify --threads $threads --raw -o - rows.mvd | cmp - wanted.raw
            done
        done
    done
}

check large_pictures_and_low_delay_set_the_flag
check the_specification_agrees_on_any_number_of_threads
