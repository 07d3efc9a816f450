#!/bin/sh
# Whole recordings: tracks, pairing by time, and what rides along.
# shellcheck disable=SC2317 source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

seeds=$root/tests/fuzz/seeds

convert() {
    ffmpeg -nostdin -v error -y "$@"
}

exact() {
    mvdenc --preset realtime --lossless "$@"
}

# values STREAM [OPTION...]: all samples, which have 8 bits.
values() {
    mvddec "$@" --raw -o - | od -An -v -tu1 | xargs
}

# dots FOLDER NUMBER...: pictures of one sample, whose value is their number.
dots() {
    folder=$1
    shift
    mkdir "$folder"
    for number; do
        echo "P2 1 1 255 $number" >"$folder/$number.pgm"
    done
}

# video FILE SELECTION: those of the frames 0 to 5 that FFmpeg's expression selects, at 25 a second.
video() {
    [ -d frames ] || dots frames 0 1 2 3 4 5
    convert -i frames/%d.pgm -vf "select='$2'" -vsync vfr -copyts -c:v ffv1 "$1"
}

dropped_frames_leave_a_view_absent() {
    video a.mkv 'not(eq(n,1))'
    video b.nut 'gte(n,1)*not(eq(n,4))'
    ends 0 'a.mkv: its timestamps have 1 gap, of 1 frame' exact a.mkv b.nut -o a.mvd
    [ "$(values a.mvd)" = '0 1 2 2 3 3 4 5 5' ]
    exact a.mkv b.nut --pair order -o order.mvd
    [ "$(values order.mvd)" = '0 1 2 2 3 3 4 5 5' ]
    json_is order.mvd frames 5
    json_is a.mvd frames 6
    exact a.mkv b.nut --start 0.12s --frames 2 -o piece.mvd
    [ "$(values piece.mvd)" = '3 3 4' ]
    json_is piece.mvd first_frame 3
    ends 1 'ends before 1 s' exact a.mkv --start 0:01 -o none.mvd
}

a_decoded_folder_gives_the_same_stream() {
    video a.mkv 'not(eq(n,1))'
    video b.mkv 'gte(n,2)'
    convert -f lavfi -i sine=d=0.2:r=8000 -c:a flac tone.flac
    printf 'time,x\n0.01,5\n0.13,6\n' >imu.csv
    exact a.mkv b.mkv --sound tone.flac --data imu.csv --metadata take=3 -o a.mvd
    mvddec a.mvd -o first
    for type in y4m png mkv; do
        mvddec a.mvd --format $type -o $type
        exact $type -o b.mvd
        [ "$(values b.mvd)" = "$(values a.mvd)" ]
        mvddec b.mvd -o again-$type
        for file in first/*.txt first/tracks/*.jsonl; do
            cmp "$file" "again-$type/${file#*/}"
        done
    done
    grep '0.13,6' first/tracks/imu.jsonl
    grep '"take"' again-mkv/rig.json
}

a_row_of_data_needs_its_time() {
    dots a 0
    printf 'time,x\nearly,5\n0.2,6\n' >imu.csv
    ends 1 'imu.csv:2: the row has no time' exact a --data imu.csv -o a.mvd
    printf 'time,x\n0.1,5\n,6\n' >imu.csv
    ends 1 'imu.csv:3: the row has no time' exact a --data imu.csv -o a.mvd
}

a_damaged_file_of_a_sequence_is_absent() {
    dots a 0 1 2
    dots b 0 1 2
    echo 'P2 1 1' >b/1.pgm
    ends 1 'b/1.pgm' exact a b -o a.mvd
    [ "$(values a.mvd.*.part)" = '0 0 1 2 2' ]
}

depth_between_two_textures_is_kept_with_its_pose() {
    dots c 10 20
    dots d 1 2 3
    printf '0 c/10.pgm\n0.2 c/20.pgm\n' >c.txt
    printf '0.001 d/1.pgm\n0.1 d/2.pgm\n0.201 d/3.pgm\n' >d.txt
    printf '0 0 0 0 0 0 0 1\n0.2 2 0 0 0 0 0 1\n' >p.txt
    echo '{"views": [{"texture": {"list": "c.txt"}, "depth": {"list": "d.txt"}, "poses": "p.txt",
          "depth_scale": {"unit": 1}, "camera": {"fx": 1, "fy": 1, "cx": 0, "cy": 0}}]}' >rig.json
    exact rig.json -o a.mvd
    [ "$(values a.mvd)" = '10 1 2 20 3' ]
    mvddec a.mvd -o out
    [ "$(awk '!/#/ { printf "%.2f ", $2 }' out/view0-poses.txt)" = '0.00 1.00 2.00 ' ]
    exact rig.json --pair order -o a.mvd
    [ "$(values a.mvd)" = '10 1 20 3' ]
}

every_track_is_taken_or_named() {
    dots c 7
    dots d 9
    printf '1\n00:00:00,000 --> 00:00:01,000\nhello\n' >a.srt
    convert -i c/7.pgm -i d/9.pgm -f lavfi -i sine=d=0.1 -i a.srt -map 0 -map 1 -map 0 -map 2 -map 3 \
        -c:v ffv1 -c:a flac -c:s copy -metadata:s:1 title=DEPTH -metadata:s:2 title=rear a.mkv
    mvdenc a.mkv --list-tracks >list
    grep '1 DEPTH (ffv1, 1x1): depth of track0' list
    ends 0 '3 (flac): kept as sound' exact a.mkv -o a.mvd
    [ "$(values a.mvd)" = '7 9 7' ]
    mvddec a.mvd -o out
    grep hello out/tracks/subtitles.jsonl
    mvddec a.mvd --view rear -o out.mkv
    [ "$(convert -i out.mkv -vn -sn -f s16le - | cksum)" = "$(convert -i a.mkv -vn -sn -f s16le - | cksum)" ]
    ends 0 '3 (flac): left out' exact a.mkv --tracks -sound,-rear -o a.mvd
    [ "$(values a.mvd)" = '7 9' ]
    exact 'a.mkv#rear' --depth 'a.mkv#0' -o a.mvd
    [ "$(values a.mvd)" = '7 7' ]
    echo '{"views": [{"texture": {"path": "a.mkv", "track": 1}, "depth": "a.mkv"}]}' >rig.json
    ends 0 'rear .*left out' exact rig.json -o a.mvd
    [ "$(values a.mvd)" = '9 9' ]
    ends 2 "no track is named 'front'" exact a.mkv --tracks front -o a.mvd
    ends 1 'several tracks could be its depth' exact --depth 'a.mkv#video' -o a.mvd
    dd if=a.mkv | ends 0 'track 3 (audio) is left out' exact - -o a.mvd
}

packed_stereo_follows_its_tag() {
    echo 'P2 2 2 255 1 2 3 4' >a.pgm
    for case in 'left_right:1 3 2 4' 'right_left:2 4 1 3' 'bottom_top:3 4 1 2'; do
        convert -i a.pgm -c:v ffv1 -metadata:s:v "stereo_mode=${case%:*}" a.mkv
        exact a.mkv -o a.mvd
        [ "$(values a.mvd)" = "${case#*:}" ]
    done
    exact a.mkv --packed none -o a.mvd
    [ "$(values a.mvd)" = '1 2 3 4' ]
}

# FFmpeg turns the input and the output by their tags, and the two must then look the same.
rotation_field_order_and_alpha_come_back() {
    echo 'P2 4 2 255 1 2 3 4 5 6 7 8' >a.pgm
    convert -i a.pgm -c:v png plain.mov
    for degrees in 90 180 270; do
        convert -i plain.mov -c copy -metadata:s:v rotate=$degrees a.mov
        exact a.mov -o a.mvd
        mvddec a.mvd -o out.pgm
        [ "$(convert -i a.mov -f rawvideo - | cksum)" = "$(tail -c 8 out.pgm | cksum)" ]
    done
    convert -f lavfi -i testsrc2=s=32x32:d=0.04 -vf setfield=bff -c:v ffv1 a.mkv
    exact a.mkv -o a.mvd
    mvddec a.mvd -o - | head -n 1 | grep ' Ib '
    printf 'P7\nWIDTH 2\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\nabcdefgh' >a.pam
    exact a.pam -o a.mvd
    mvddec a.mvd -o out.png
    [ "$(convert -i out.png -pix_fmt rgba -f rawvideo -)" = abcdefgh ]
    exact a.pam --drop-alpha -o a.mvd
    mvddec a.mvd -o out.png
    [ "$(convert -i out.png -f rawvideo -)" = abcefg ]
}

# tests/fixtures/make_depth_files.py wrote these.
float_depth_comes_from_npy_tiff_and_exr() {
    for file in "$seeds"/depth_files/*.*; do
        lengths='500 2000 0 1250 0 4000' said='1 sample of far background'
        case $file in
        *two-frames*) lengths="$lengths $lengths" said=frames ;;
        *two-pages*) lengths="$lengths $lengths" said='2 samples of far background' ;;
        esac
        ends 0 "$said" exact --depth "$file" --depth-unit 0.001 -o a.mvd
        [ "$(mvddec a.mvd --raw -o - | od -An -v -tu2 | xargs)" = "$lengths" ]
    done
    ends 1 'outside the scale' exact --depth "$seeds/depth_files/float.npy" --depth-unit 0.00005 -o a.mvd
    ends 0 '2 samples of far' exact --depth "$seeds/depth_files/float.npy" --depth-unit 0.00005 \
        --background 3 -o a.mvd
    head -c 170 "$seeds/depth_files/two-frames.npy" >cut.npy
    ends 1 'cut.npy: frame 1: the file ends inside it' exact --depth cut.npy -o a.mvd
}

a_bag_is_one_command_from_a_stream() {
    ends 0 '/cam/color/image_raw .*: texture of cam_color' encode "$seeds/bag/robot-none.bag" -o a.mvd
    mvddec a.mvd -o out
    grep '"radial-tangential"' out/rig.json
    grep -r 1700000000.403000123 out
    ends 1 'no track of pictures is chosen' encode "$seeds/bag/robot-none.bag" --tracks data -o a.mvd
}

check dropped_frames_leave_a_view_absent ffmpeg
check a_decoded_folder_gives_the_same_stream ffmpeg
check a_row_of_data_needs_its_time
check a_damaged_file_of_a_sequence_is_absent
check depth_between_two_textures_is_kept_with_its_pose
check every_track_is_taken_or_named ffmpeg
check packed_stereo_follows_its_tag ffmpeg
check rotation_field_order_and_alpha_come_back ffmpeg
check float_depth_comes_from_npy_tiff_and_exr
check a_bag_is_one_command_from_a_stream
