#!/bin/sh
# Fused pictures and carried depth: when they are used, and that the specification agrees on them.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

# count STREAM LINE: how often the trace has this line.
count() {
    mvdinfo --trace "$1" | grep -c "^$2\$" || true
}

# agrees RIG [OPTION...]
agrees() {
    mvdenc --quiet "$@" -o - --hashes >agreed.mvd
    spec-decoder agreed.mvd >wanted.raw
    mvddec --quiet --verify --threads 3 --raw -o - agreed.mvd | cmp - wanted.raw
}

fused_pictures_are_chosen_with_coded_depth() {
    scene rig --views 5 --size 96x64 --frames 1 --spacing 0.2
    agrees rig/rig.json
    [ "$(count agreed.mvd 'synthesis_source 4')" -gt 1 ]
    [ "$(count agreed.mvd 'carries_depth 1')" = 0 ]
    mvdenc --quiet rig/rig.json -o without.mvd --disable view-fusion
    [ "$(count without.mvd 'synthesis_source 4')" = 0 ]
}

carried_depth_gives_fused_pictures_without_depth_maps() {
    scene rig --views 6 --size 96x64 --frames 1 --spacing 0.2 --depth-format none
    agrees rig/rig.json
    [ "$(count agreed.mvd 'synthesis_source 4')" -gt 1 ]
    mvdenc --quiet rig/rig.json -o without.mvd --disable carried-depth
    [ "$(count without.mvd 'synthesis_source 4')" = 0 ]
    [ "$(count without.mvd 'carries_depth 1')" = 0 ]
}

# A view that is decoded alone must get the depth that its references carried in the whole stream.
one_view_decodes_as_in_the_whole() {
    scene rig --views 6 --size 64x48 --frames 1 --spacing 0.2 --depth-format none
    mvdenc --quiet rig/rig.json -o rig.mvd
    mvddec --quiet rig.mvd -o all
    for view in view0 view1 view5; do
        mvddec --quiet rig.mvd --view $view -o - | cmp - all/$view.y4m
        mvdcut --quiet rig.mvd --view $view -o $view.mvd
        mvddec --quiet $view.mvd --view $view -o - | cmp - all/$view.y4m
    done
}

small_rigs_do_without() {
    scene rig --views 3 --frames 1 --depth-format none
    mvdenc --quiet rig/rig.json -o rig.mvd
    if mvdinfo rig.mvd | grep -q -e view-fusion -e carried-depth; then false; fi
}

# Odd sizes, each sampling, deep samples, a row of several spans, and each kind of depth.
the_specification_agrees_on_random_choices() {
    scene 1 --views 6 --size 37x29 --frames 2 --depth-format none
    scene 2 --views 5 --size 30x17 --frames 1 --depth-format none --pixel-format yuv444p12
    scene 3 --views 5 --size 530x10 --frames 1 --depth-format none --pixel-format gray
    scene 4 --views 5 --size 41x24 --frames 2 --depth-size 20x12
    scene 5 --views 5 --size 32x27 --frames 1 --depth-format gray16 --linear --holes
    for rig in 1 2 3 4 5; do
        fused=0
        for seed in 1 2 4 6; do
            agrees $rig/rig.json --random-seed $seed
            fused=$((fused + $(count agreed.mvd 'synthesis_source 4')))
        done
        [ $fused -gt 0 ]
    done
}

check fused_pictures_are_chosen_with_coded_depth
check carried_depth_gives_fused_pictures_without_depth_maps
check one_view_decodes_as_in_the_whole
check small_rigs_do_without
check the_specification_agrees_on_random_choices
