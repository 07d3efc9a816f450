#!/bin/sh
# mvdrig from the command line.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

# value KEY RIG: the key's first number.
value() {
    sed -n "s/.*\"$1\": \([-0-9.e+]*\).*/\1/p" "$2" | head -n 1
}

# Two parallel views, and their cameras as HTM has them, with the second at $1.
htm_scene() {
    scene s --parallel --spacing 0.2 --size 128x96 --frames 1
    lens=$(value fx s/rig.json) centre=$(value cx s/rig.json)
    range="$(value near s/rig.json) $(value far s/rig.json)"
    printf '0 0 0 %s 0 %s %s\n1 0 0 %s %s %s %s\n' \
        "$lens" "$centre" "$range" "$lens" "$1" "$centre" "$range" >cameras.cfg
    mkdir out
    mvdrig import cameras.cfg --texture 's/view{number}.y4m' --depth 's/view{number}-depth.y4m' \
        -o out/rig.json
}

imported_cameras_fit_and_encode() {
    htm_scene 0.2
    grep -q '"cy": 47.5' out/rig.json
    grep -q '"texture": "../s/view0.y4m"' out/rig.json
    mvdrig check out/rig.json -o fit.ppm >report
    grep -q 'v0 -> v1: fit 0\.[789]' report
    [ "$(head -c 14 fit.ppm | tr '\n' ' ' | cut -d ' ' -f 1-3)" = 'P6 384 96' ]
    encode out/rig.json -o a.mvd
}

check_names_a_wrong_unit() {
    htm_scene 200
    ends 1 'do not fit' mvdrig check out/rig.json >report
    grep -q 'Likely mistake: wrong unit: divide the positions by 1000' report
}

check_follows_a_moving_camera() {
    scene s --views 1 --moving --linear --depth-format gray16 --size 128x96 --frames 12
    mvdrig check s/rig.json --gap 11 >report
    grep -q 'frame 0 -> 11: fit 0\.[5-9]' report
    ends 1 'has no frame 12' mvdrig check s/rig.json --frame 12
}

a_tum_folder_comes_back_with_exact_depth() {
    mkdir -p 'thé set/rgb' 'thé set/depth' && cd 'thé set'
    for i in 1 2 3; do
        { printf 'P5 16 16 255\n' && seq "${i}00" 999 | head -c 256; } >rgb/$i.pgm
        { printf 'P5 16 16 65535\n' && seq "${i}50" 999 | head -c 512; } >depth/$i.pgm
        printf '7.%s0 rgb/%s.pgm\r\n' $i $i >>rgb.txt
        printf '7.%s1 depth/%s.pgm\r\n' $i $i >>depth.txt
    done
    printf '7 0 0 0 0 0 0 1\n7.2 0.5 0 0 0 0 0 1\n7.25 0.5 0 0 0 0 0 1\n7.4 1 0 0 0 0 0 1\n' \
        >groundtruth.txt
    cd ..
    mvdrig import 'thé set' --camera 20,20,7.5,7.5 -o rig.json
    [ "$(grep -c '^7' cam-poses.txt)" = 3 ]
    encode rig.json -o a.mvd
    mvddec a.mvd --layers depth -o 'd%d.pgm'
    for i in 1 2 3; do
        tail -c 512 "thé set/depth/$i.pgm" >want
        tail -c 512 "d$((i - 1)).pgm" | cmp - want
    done
}

inputs_are_never_overwritten() {
    echo '0 0 0 0 0 0 0 1' >cam-poses.txt
    cp cam-poses.txt copy
    ends 1 'one of the inputs' mvdrig import cam-poses.txt --camera 9,9,4,4 -o cam-poses.txt
    ends 1 'one of the inputs' mvdrig import cam-poses.txt --camera 9,9,4,4 -o rig.json
    cmp cam-poses.txt copy
    [ ! -e rig.json ]
}

bad_usage_and_bad_files_are_told_apart() {
    ends 2 'import or check' mvdrig
    ends 2 'with -o' mvdrig import a.txt
    ends 2 'go together' mvdrig import a.txt --near 1 -o r.json
    ends 2 'four numbers' mvdrig import a.txt --camera 1,2,3 -o r.json
    ends 1 'a.txt: No such file' mvdrig import a.txt -o r.json
    ends 1 'no known data set' mvdrig import . -o r.json
    echo '{"views": [{"texture": "a.y4m"}]}' >r.json
    ends 1 'nothing to compare' mvdrig check r.json
}

check imported_cameras_fit_and_encode
check check_names_a_wrong_unit
check check_follows_a_moving_camera
check a_tum_folder_comes_back_with_exact_depth
check inputs_are_never_overwritten
check bad_usage_and_bad_files_are_told_apart
