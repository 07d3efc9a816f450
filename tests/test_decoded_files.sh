#!/bin/sh
# A decode loses nothing in silence: neither files in its folder nor frames of joined pieces.
# shellcheck disable=SC2317 source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

scene in --frames 12
encode in/rig.json --quiet -o good.mvd

a_folder_keeps_files_that_were_not_decoded() {
    cp -r ../in originals
    for format in y4m ppm; do
        ends 1 'originals/.*in the way' mvddec ../good.mvd --format $format -o originals
        diff -r ../in originals
    done
    mvddec ../good.mvd -o out
    printf mine | dd of=out/view1.y4m bs=1 seek=5000 conv=notrunc
    cp -r out before
    ends 1 'out/view1.y4m: .*has changed' mvddec ../good.mvd -o out
    diff -r before out
    mvddec ../good.mvd -o originals --overwrite
    cmp originals/view0.y4m out/view0.y4m
}

a_lossless_copy_does_not_expose_the_originals() {
    cp -r ../in originals
    encode originals/rig.json --lossless -o exact.mvd
    rm originals/rig.json
    mvddec exact.mvd -o originals
    ends 1 'in the way' mvddec ../good.mvd -o originals
    cmp originals/view0.y4m ../in/view0.y4m
}

a_second_decode_leaves_nothing_of_the_first() {
    scene other --views 1 --size 16x16 --frames 1 --moving
    encode other/rig.json -o other.mvd
    cat ../good.mvd other.mvd | mvddec - --format pgm --layers depth -o out
    echo mine >out/notes.txt
    for options in '--format pgm --layers depth --frames 3' '--view view1' ''; do
        rm -rf fresh
        # shellcheck disable=SC2086
        for folder in out fresh; do mvddec ../good.mvd $options -o $folder; done
        diff -r -x notes.txt fresh out
    done
    grep mine out/notes.txt
    mvddec ../good.mvd --view view0 --layers depth -o 'f%02d.pgm'
    ends 0 '9 more files' mvddec ../good.mvd --view view0 --layers depth --frames 3 -o 'f%02d.pgm'
}

# Release 1.0 wrote the same files, but no manifest.
a_folder_without_a_manifest_takes_the_same_decode() {
    set -- mvddec ../good.mvd --format pgm --layers depth
    "$@" -o out
    rm out/.mvd-files
    cp -r out before
    "$@" -o out
    ends 1 '000003.pgm: .*in the way' "$@" --frames 3 -o out
    diff -r before out
    "$@" --frames 3 -o out --overwrite
    "$@" --frames 3 -o fresh
    diff -r fresh out
}

a_manifest_cannot_point_out_of_its_folder() {
    mvddec ../good.mvd -o out
    cp out/rig.json mine.json
    sed -n 's| rig.json| ../mine.json|p' out/.mvd-files >line
    cat line >>out/.mvd-files
    mvddec ../good.mvd -o out
    [ -s line ] && [ -f mine.json ]
}

a_missing_piece_is_named_and_times_keep_rising() {
    seq 0 10 110 >times.txt
    for start in 0 4 8; do
        encode ../in/rig.json --timestamps times.txt --start $start --frames 4 -o $start.mvd
    done
    cat 0.mvd 8.mvd >gap.mvd
    ends 1 'gap.mvd: .*frames 4 to 7 are missing' mvdinfo --list gap.mvd >list
    tail -n 1 list | grep '^frame 11  time 0.110000'
    cut -d' ' -f5 list | sort -cnu
    ends 1 'frames 4 to 7 are missing' mvddec gap.mvd --null --start 5
    cat 0.mvd 8.mvd 4.mvd | ends 1 'starts at frame 4 is out of order' mvdinfo --verify -
}

check a_folder_keeps_files_that_were_not_decoded
check a_lossless_copy_does_not_expose_the_originals
check a_second_decode_leaves_nothing_of_the_first
check a_folder_without_a_manifest_takes_the_same_decode
check a_manifest_cannot_point_out_of_its_folder
check a_missing_piece_is_named_and_times_keep_rising
