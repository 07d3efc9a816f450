#!/bin/sh
# mvdenc, mvddec, mvdinfo and mvddemo, used as they are meant to be.
# shellcheck disable=SC2317 source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

decoded_pictures_equal_the_reconstruction() {
    scene in --moving
    encode in/rig.json -o a.mvd --recon recon 2>summary
    grep -E '^view1-depth +5 +[0-9]+ +[0-9.]+$' summary
    grep -E "^total +$(wc -c <a.mvd) " summary
    mvddec a.mvd -o out
    diff -qr recon out
    encode out/rig.json -o again.mvd
    json_is again.mvd moves true
}

lossless_returns_every_format() {
    for formats in gray:gray16 yuv420p:gray yuv420p10:gray12 yuv444p12:gray10 gbrp:gray9; do
        scene in --size 17x9 --depth-size 5x7 --frames 2 --pixel-format "${formats%:*}" \
            --depth-format "${formats#*:}"
        encode in/rig.json --lossless -o a.mvd
        mvddec a.mvd -o out
        for file in view0 view1 view0-depth view1-depth; do
            cmp "in/$file.y4m" "out/$file.y4m"
        done
    done
}

files_are_views_named_after_them() {
    scene in
    mv in/view0.y4m 'lé ft.y4m'
    encode 'lé ft.y4m' in/view1.y4m --depth in/view0-depth.y4m --depth-range 1,30 -o a.mvd
    mvddec a.mvd -o out
    [ "$(LC_ALL=C ls out)" = "$(printf '%s\n' 'lé ft-depth.y4m' 'lé ft.y4m' rig.json view1.y4m)" ]
    grep '"near": 1, "far": 30' out/rig.json
}

pipes_work_at_both_ends() {
    scene in
    dd if=in/view0.y4m | encode - --lossless -o - | mvddec - -o - >out.y4m
    cmp in/view0.y4m out.y4m
}

a_layer_can_be_taken_alone() {
    scene in --depth-size 24x16
    encode in/rig.json -o a.mvd
    mvddec a.mvd -o all
    mvddec a.mvd --view view1 -o - | cmp - all/view1.y4m
    mvddec a.mvd --view view1 --layers depth -o depth.y4m
    cmp depth.y4m all/view1-depth.y4m
    mvddec a.mvd --view view1 --layers depth -o part
    grep '"fx": 24, "fy": 24, "cx": 11.5' part/rig.json
    encode part/rig.json -o b.mvd
    mvddec b.mvd -o - | head -n 1 | grep 'W24 H16 .* Cmono'
}

checksums_are_those_of_the_raw_samples() {
    scene in
    encode in/rig.json -o a.mvd
    mvddec a.mvd --md5 --format yuv -o raw >sums
    [ "$(wc -l <sums)" = 4 ]
    (cd raw && sed 's/$/.yuv/' ../sums | md5sum -c)
    encode raw/rig.json --lossless -o b.mvd
    mvddec b.mvd --md5 | cmp - sums
}

start_and_frames_choose_a_stretch() {
    scene in --frames 20
    encode in/rig.json --keyint 8 -o a.mvd
    mvddec a.mvd --frame-md5 | grep -E ' 1[123]$' >expected
    mvddec a.mvd --frame-md5 --start 11 --frames 3 | cmp - expected
    dd if=a.mvd | mvddec - --frame-md5 --start 11 --frames 3 | cmp - expected
    ends 1 'ends before frame 20' mvddec a.mvd --null --start 20
    encode in/rig.json --lossless -o whole.mvd
    encode in/rig.json --lossless --start 11 --frames 3 -o piece.mvd
    mvddec whole.mvd --frame-md5 --start 11 --frames 3 >expected
    mvddec piece.mvd --frame-md5 | cmp - expected
    ends 1 'ends before frame 20' encode in/rig.json --start 20 -o none.mvd
}

unequal_inputs_are_all_coded() {
    scene long --frames 7
    scene short --frames 3
    ends 0 'short/view0.y4m: it ends after 3 of 7' \
        encode short/view0.y4m long/view1.y4m --lossless -o a.mvd
    mvddec a.mvd -o out
    cmp out/view0.y4m short/view0.y4m
    cmp out/view1.y4m long/view1.y4m
}

packed_stereo_is_cut_and_joined() {
    scene in
    encode in/rig.json --lossless -o a.mvd
    for how in sbs tb; do
        mvddec a.mvd --view view1,view0 --pack $how -o packed.y4m
        encode packed.y4m --packed $how --lossless -o b.mvd
        mvddec b.mvd -o out
        cmp out/left.y4m in/view1.y4m
        cmp out/right.y4m in/view0.y4m
    done
}

timestamps_come_back() {
    scene in
    printf '%s\n' '# timestamp format v2' -20.500 33.367 70.000 71.001 1305031229528.748 >times.txt
    encode in/rig.json --timestamps times.txt -o a.mvd
    mvddec a.mvd -o out
    cmp times.txt out/timestamps.txt
}

joined_streams_may_differ() {
    scene small
    scene large --size 64x40 --views 1 --frames 3
    encode small/rig.json --lossless -o a.mvd
    encode large/rig.json --lossless -o b.mvd
    cat a.mvd a.mvd b.mvd >joined.mvd
    ends 0 'rig changes at frame 10' mvddec joined.mvd -o out
    [ "$(frames_in out/view1.y4m)" = 10 ]
    cmp out/part2/view0.y4m large/view0.y4m
    mvddec joined.mvd --view view0 -o one.y4m
    cmp one-part2.y4m large/view0.y4m
    ends 1 'changes at frame 10' mvddec joined.mvd --view view0 -o - >piped.y4m
    json_is joined.mvd first_frame 10
}

a_virtual_camera_can_be_given_in_four_ways() {
    scene in --parallel --spacing 0.5
    encode in/rig.json -o a.mvd
    mvddec a.mvd --render 0.5 -o position.yuv
    mvddec a.mvd --render 0 -o first.yuv
    if cmp position.yuv first.yuv; then false; fi
    echo '{"fx": 48, "fy": 48, "cx": 23.5, "cy": 15.5, "position": [0, 0, 0]}' >camera.json
    mvddec a.mvd --render camera.json -o - --format yuv | cmp - position.yuv
    echo '0 0 0 0 0 0 0 1' >path.txt
    mvddec a.mvd --render path.txt -o - --format yuv | cmp - position.yuv
    size=$((48 * 32 * 3 / 2))
    mvddec a.mvd --render 0:0,4:1 -o sweep.yuv
    cmp -n $size sweep.yuv first.yuv
    cmp -i $((2 * size)) -n $size sweep.yuv position.yuv
    mvddec a.mvd --render 0.5 --render-size 96x64 -o - | grep -a '^YUV4MPEG2 W96 H64 '
}

two_passes_are_the_same_in_one_run_or_two() {
    scene in --frames 12
    encode in/rig.json --bitrate 60 --two-pass -o one.mvd
    ends 1 'two.mvd.stats: No such file' encode in/rig.json --bitrate 60 --pass 2 -o two.mvd
    encode in/rig.json --bitrate 60 --pass 1 -o two.mvd
    encode in/rig.json --bitrate 60 --pass 2 -o two.mvd
    cmp one.mvd two.mvd
    dd if=in/view0.y4m | ends 1 'a pipe cannot' encode - --bitrate 60 --two-pass -o piped.mvd
}

# The command is the one in the manual. The last piece is a short one.
pieces_from_gnu_parallel_join() {
    scene . --frames 34 --moving
    sed -n '/^seq .*parallel/,/[^\\]$/p' "$root/docs/programs.md" |
        sed 's/128/16/g; s/2999/33/; s/mvdenc/mvdenc --preset fast/' >recipe
    PARALLEL_HOME=$PWD sh -e recipe
    encode rig.json --keyint 16 --closed-groups -o single.mvd
    mvdinfo --list single.mvd | cut -d' ' -f1-5 >expected
    [ "$(wc -l <expected)" = 34 ]
    mvdinfo --list out.mvd | cut -d' ' -f1-5 | cmp - expected
    json_is out.mvd later_parts '\[\]'
    [ $((100 * $(wc -c <out.mvd))) -le $((103 * $(wc -c <single.mvd))) ]
}

mvdinfo_accounts_for_every_byte_and_block() {
    scene in
    encode in/rig.json --hashes -o a.mvd
    json_is a.mvd bytes "$(wc -c <a.mvd)"
    [ "$(awk '/_bytes/ { sum += $2 } END { print sum }' info.json)" = "$(wc -c <a.mvd)" ]
    mvdinfo a.mvd --json --mode-map maps --format ppm >modes.json
    for share in area bits; do
        [ "$(awk "/\"$share\"/"' { sum += $2 } END { printf "%.3f", sum }' modes.json)" = 4.000 ]
    done
    [ "$(find maps -name '*.ppm' -size +4k | wc -l)" = 20 ]
    mvdinfo a.mvd --modes | grep 'intra .*% of area .*% of bits'
    mvdinfo a.mvd --verify | grep '^verified'
    [ "$(mvdinfo a.mvd --trace | grep -cE '^[^ ]+ -?[0-9]+$')" -gt 100 ]
}

the_demo_measures_what_the_encoder_reports() {
    mvddemo --views 2 --size 48x32 --frames 5 --preset fast -o demo.mvd | grep '^view' >measured
    scene in
    encode in/rig.json -o a.mvd 2>&1 | grep '^view' | cmp - measured
}

help_lists_the_librarys_options() {
    mvdenc --help | grep -e '--depth-max-error N'
    mvddec --help | grep -e '--max-memory'
    mvdenc --list-tools | grep '^  block-vsp '
    mvdinfo --version | grep -E '^mvdinfo [0-9]+\.[0-9]+\.[0-9]+$'
}

# All views do not fit into the memory, as the pipe shows.
a_viewpoint_decodes_only_the_views_that_it_needs() {
    scene in --views 16
    encode in/rig.json -o a.mvd --preset realtime --frames 2 --max-decoded-views 1
    mvddec a.mvd --render 0:2.5,1:3.5 --max-memory 12 -o few.yuv
    mvddec - --render 0:2.5,1:3.5 -o - --format yuv <a.mvd | cmp - few.yuv
    if mvddec - --render 0:2.5,1:3.5 --max-memory 12 -o all.yuv <a.mvd; then false; fi
}

check a_viewpoint_decodes_only_the_views_that_it_needs
check decoded_pictures_equal_the_reconstruction
check lossless_returns_every_format
check files_are_views_named_after_them
check pipes_work_at_both_ends
check a_layer_can_be_taken_alone
check checksums_are_those_of_the_raw_samples
check start_and_frames_choose_a_stretch
check unequal_inputs_are_all_coded
check packed_stereo_is_cut_and_joined
check timestamps_come_back
check joined_streams_may_differ
check a_virtual_camera_can_be_given_in_four_ways
check two_passes_are_the_same_in_one_run_or_two
check pieces_from_gnu_parallel_join parallel
check mvdinfo_accounts_for_every_byte_and_block
check the_demo_measures_what_the_encoder_reports
check help_lists_the_librarys_options
