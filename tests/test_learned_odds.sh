#!/bin/sh
# The learned odds and the outer intra lines: the specification agrees on them, and the odds pay.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

# Rows are written as they are coded with the wavefront, and from a record without it.
the_specification_and_every_kernel_agree() {
    scene . --size 136x72 --views 2 --frames 3
    for options in '--qp 34' '--qp 4 --random-seed 1' '--qp 45 --random-seed 2 --enable wavefront'; do
        # shellcheck disable=SC2086
        mvdenc --quiet rig.json -o - --hashes $options >odds.mvd
        mvdinfo odds.mvd >about
        grep -q learned-odds about
        grep -q rich-intra about
        spec-decoder odds.mvd >wanted.raw
        for cpu in c auto; do
            mvddec --quiet --verify --cpu $cpu --raw -o - odds.mvd | cmp - wanted.raw
        done
    done
}

# The scene is not among the training material, and QP 6 lies outside its range. At coarse QPs the
# encoder spends the saving on quality, so that sizes alone tell nothing.
the_odds_save_bytes() {
    scene . --size 256x128 --views 1 --frames 1
    for qp in 6 22; do
        with=$(mvdenc --quiet rig.json -o - --qp $qp | wc -c)
        without=$(mvdenc --quiet rig.json -o - --qp $qp --disable learned-odds | wc -c)
        [ "$with" -lt "$without" ]
    done
}

check the_specification_and_every_kernel_agree
check the_odds_save_bytes
