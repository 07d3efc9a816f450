#!/bin/sh
# Times, metadata, data tracks, alpha and lost poses through the programs, and the ways out that
# need no FFmpeg.
# shellcheck disable=SC2317 source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

# One view of five frames with everything on it, as a.mvd. Its depth is absent in frame 2.
described_stream() {
    scene in --views 1
    printf '1767225600.%s\n' 000000001 040000003 079999999 120000000 160500000 >texture.txt
    printf '%s\n' 1767225600.5 '?' - 1767225600.62 1767225600.66 >depth.txt
    printf '%s\n' '0 0 0 0 0 0 0 1' '1 nan nan nan nan nan nan nan' '2 0.5 0 0 0 0 0 1' \
        '3 -inf -inf -inf -inf -inf -inf -inf' '4 1 0 0 0 0 0 1' >poses.txt
    cat >imu.jsonl <<'END'
{"time": 0.000000000, "text": "a \"b\"\nü"}
{"time": 0.010000001, "duration": 0.005000000, "base64": "AP8="}
{"time": 0.130000000, "text": ""}
END
    cat >rig.json <<'END'
{"capture_clock": "unix", "metadata": {"id": 12345678901234567890123, "gain": 1.10},
 "tracks": [{"name": "imu", "type": "text/plain", "file": "imu.jsonl", "setup": "float x"}],
 "views": [{"name": "cam", "texture": "in/view0.y4m", "depth": "in/view0-depth.y4m",
   "alpha": "in/view0-depth.y4m", "texture_times": "texture.txt", "depth_times": "depth.txt",
   "depth_scale": {"near": 1, "far": 30}, "camera": {"fx": 40, "fy": 40, "cx": 23.5, "cy": 15.5},
   "poses": "poses.txt", "rotation": 90, "mirrored": true, "field_order": "top",
   "hdr": {"max_cll": 1000, "max_fall": 400}, "metadata": {"serial": "0042"}}]}
END
    encode rig.json --lossless -o a.mvd
}

a_folder_gives_everything_back_and_encodes_to_the_same() {
    described_stream
    mvddec a.mvd -o out
    grep -F '{"id": 12345678901234567890123, "gain": 1.10}' out/rig.json
    grep -v '^#' out/cam-times.txt | diff - texture.txt
    [ "$(grep -v '^#' out/cam-depth-times.txt | sed 's/0*$//')" = "$(cat depth.txt)" ]
    [ "$(grep -c nan out/cam-poses.txt)" = 2 ]
    diff out/tracks/imu.jsonl imu.jsonl
    head -n 1 out/cam.y4m | grep ' It '
    encode out/rig.json --lossless -o b.mvd
    mvddec b.mvd -o again
    diff -r out again
}

the_specification_reads_the_same_records() {
    described_stream
    spec-decoder a.mvd records >listed
    while read -r line; do grep -Fx "$line" listed; done <<'END'
clock unix
metadata of cam: {"serial": "0042"}
display of cam: 1 1 1 1000 400
alpha of cam: view 1
frame 2 layer 0 at 1767225600079999999
frame 4 layer 1 at 1767225600660000000
frame 1 view 0 lost
frame 3 view 0 lost
frame 0 track 0 at 10000001 for 5000000 skips 0 0, 2 bytes 6cdbfd72
END
    [ "$(grep -c ' layer ' listed) $(grep -c ' lost' listed) $(grep -c ' bytes ' listed)" = '8 2 3' ]
    spec-decoder a.mvd >wanted.raw
    mvddec a.mvd --raw -o - | cmp - wanted.raw
}

the_specification_decodes_deep_texture() {
    scene in --size 19x17 --frames 3 --depth-format gray16
    for layout in mono16:19 420p16:12 444p16:6; do
        # The same bytes, read as frames of another layout.
        for view in 0 1; do tail -c 1900 "in/view$view-depth.y4m" >"$view.bytes"; done
        size=$((${layout#*:} * 16 * 2))
        case $layout in 420*) size=$((size * 3 / 2)) ;; 444*) size=$((size * 3)) ;; esac
        for view in 0 1; do
            echo "YUV4MPEG2 W${layout#*:} H16 F25:1 C${layout%:*}"
            for frame in 1 2 3; do
                echo FRAME
                head -c $((size + 38 * frame)) "$view.bytes" | tail -c $size
            done
        done >both.y4m
        head -c $(($(wc -c <both.y4m) / 2)) both.y4m >left.y4m
        tail -c $(($(wc -c <both.y4m) / 2)) both.y4m >right.y4m
        for options in '--preset realtime' '--preset slow' '--random-seed 2' '--texture-max-error 9'; do
            # shellcheck disable=SC2086
            mvdenc left.y4m right.y4m --depth in/view0-depth.y4m --depth-qp 30 --texture-max-error 0 $options -o a.mvd
            mvdinfo a.mvd | grep deep-texture
            spec-decoder a.mvd >wanted.raw
            mvddec a.mvd --raw -o - | cmp - wanted.raw
        done
    done
}

mvdinfo_shows_it_all() {
    described_stream
    mvdinfo a.mvd >text
    for fact in 'mirrored, then turned 90' 'top field first' '"max_cll": 1000' 'lost in 2 frames' \
        'captured 2026-01-01T00:00:00.000000001Z' 'alpha    8 bits' '"serial": "0042"' '3 packets'; do
        grep -F "$fact" text
    done
    json_is a.mvd first_ns 1767225600000000001
    json_is a.mvd serial '"0042"'
    json_is a.mvd type '"text/plain"'
    mvdinfo a.mvd --list --start 0.08s --frames 1 | grep '^frame 2 .* at 1767225600.079999999'
}

a_lost_pose_costs_a_render_only_its_frame() {
    described_stream
    ends 0 'frame 1: .*repeat the one before' mvddec a.mvd --render 0 -o a.y4m
    [ "$(frames_in a.y4m)" = 5 ]
}

one_video_is_turned_upright() {
    printf 'P5 3 2 255\nabcdef' >a.pgm
    for case in 0,false,abcdef 90,false,daebfc 180,false,fedcba 270,false,cfbead \
        0,true,cbafed 90,true,fcebda 180,true,defabc 270,true,adbecf; do
        mirrored=${case#*,}
        echo "{\"views\": [{\"texture\": \"a.pgm\", \"rotation\": ${case%%,*}, \"mirrored\": ${mirrored%,*}}]}" >rig.json
        encode rig.json --lossless -o a.mvd
        [ "$(mvddec a.mvd --format yuv -o -)" = "${case##*,}" ]
    done
    [ "$(mvddec a.mvd --no-upright --format yuv -o -)" = abcdef ]
}

start_takes_a_time() {
    scene in --views 1
    encode in/view0.y4m --keyint 2 -o a.mvd
    mvddec a.mvd --start 3 --frame-md5 >wanted
    mvddec a.mvd --start 0.12s --frame-md5 | diff - wanted
    # shellcheck disable=SC2002
    cat a.mvd | mvddec - --start 0:00.081 --frame-md5 | diff - wanted
    ends 1 'ends before 1:00' mvddec a.mvd --start 1:00 --null
    ends 2 'such as 0.4s' mvddec a.mvd --start 1:xs --null
}

floats() {
    od -An -v -tf4 "$@" | xargs
}

# Depths of 0 (no reading), 2, 4 and 1 under a fisheye of one radian a pixel, which looks along x.
depth_goes_out_as_lengths_and_as_points() {
    printf 'P5 2 2 255\n\000\004\010\002' >depth.pgm
    printf 'P6 2 2 255\nAAArgbGGGBBB' >colour.ppm
    cat >rig.json <<'END'
{"views": [{"texture": "colour.ppm", "depth": "depth.pgm",
  "depth_scale": {"unit": 0.5, "along": "ray"},
  "camera": {"fx": 1, "fy": 1, "cx": 0, "cy": 0, "position": [10, 20, 30],
             "lens": {"model": "fisheye", "coefficients": [0, 0, 0, 0]}}}]}
END
    encode rig.json --lossless -o a.mvd
    mvddec a.mvd -o a.npy
    [ "$(floats -j 128 a.npy)" = 'nan 2 4 1' ]
    mvddec a.mvd -o a.pfm
    [ "$(tail -c 16 a.pfm | floats)" = '4 1 nan 2' ]
    mvddec a.mvd -o a.ply
    grep -a '^element vertex 3$' a.ply
    tail -c 45 a.ply | floats -N 12 | awk '{ exit ($1 - 10 - 2 * sin(1))^2 + ($2 - 20)^2 + ($3 - 30 - 2 * cos(1))^2 > 1e-8 }'
    [ "$(tail -c 33 a.ply | head -c 3)" = rgb ]
    encode colour.ppm --depth depth.pgm -o unscaled.mvd
    ends 1 'no scale' mvddec unscaled.mvd -o b.pfm
    ends 1 'camera and a depth scale' mvddec unscaled.mvd -o b.ply
}

mvdcut_says_what_it_had_to_keep() {
    scene in --views 3
    encode in/rig.json --keyint 2 --closed-groups -o a.mvd
    ends 0 'stay too.*view1' mvdcut a.mvd --view view2 --start 0.1s --end 4 -o b.mvd
    grep '1 frames before the range' messages
    mvddec a.mvd --view view2 --start 2 --frames 2 --md5 >wanted
    mvddec b.mvd --view view2 --md5 | diff - wanted
    ends 1 'no frame in that range' mvdcut a.mvd --start 9 -o c.mvd
    ends 1 'a.mvd' mvdcut a.mvd -o a.mvd
    [ ! -e c.mvd ]
}

check a_folder_gives_everything_back_and_encodes_to_the_same
check the_specification_reads_the_same_records
check the_specification_decodes_deep_texture
check mvdinfo_shows_it_all
check a_lost_pose_costs_a_render_only_its_frame
check one_video_is_turned_upright
check start_takes_a_time
check depth_goes_out_as_lengths_and_as_points
check mvdcut_says_what_it_had_to_keep
