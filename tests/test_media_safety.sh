#!/bin/sh
# Containers and picture files that FFmpeg would cut short or change without failing.
# shellcheck disable=SC2317 source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

convert() {
    ffmpeg -nostdin -v error -y "$@"
}

# clip FRAMES OPTION...
clip() {
    count=$1
    shift
    convert -f lavfi -i testsrc2=s=48x32:r=25 -frames:v "$count" "$@"
}

exact() {
    mvdenc --preset realtime --lossless "$@"
}

# packet_at FILE NUMBER: where that packet starts, counted from 0.
packet_at() {
    ffprobe -v error -show_entries packet=pos -of csv=p=0 "$1" | grep . | sed -n "$(($2 + 1))p" | tr -d ,
}

# keeps_start GOOD DAMAGED COUNT: the damage is named, and that many of the first frames are kept.
keeps_start() {
    ends 1 "$2: frame $3: " exact "$2" -o a.mvd
    exact "$1" --frames "$3" -o whole.mvd
    [ "$(mvddec a.mvd.*.part --raw -o - | cksum)" = "$(mvddec whole.mvd --raw -o - | cksum)" ]
    rm a.mvd.*.part
    [ ! -e a.mvd ]
}

# keeps_all_but GOOD DAMAGED FIRST LAST: the damage is named, and only those frames are missing.
keeps_all_but() {
    ends 1 "$2: frame $3: " exact "$2" -o a.mvd
    exact "$1" -o whole.mvd
    mvddec whole.mvd --frame-md5 | cut -c 1-32 | sed "$(($3 + 1)),$(($4 + 1))d" >expected
    mvddec a.mvd.*.part --frame-md5 | cut -c 1-32 | cmp - expected
    ends 0 "$2: frame $3: " exact "$2" --salvage -o salvaged.mvd
    cmp a.mvd.*.part salvaged.mvd
    rm a.mvd.*.part
}

depth_values() {
    exact --depth "$1" -o a.mvd
    mvddec a.mvd --raw -o - | od -An -v -tu2 | xargs
}

cut_files_keep_their_whole_frames() {
    # Each type is cut this many bytes from the start of frame 5: between frames, or inside one.
    for cut in mov:0 mov:40 avi:-8 avi:40 nut:40 mkv:-3 mkv:40; do
        type=${cut%:*}
        clip 8 -c:v ffv1 -movflags +faststart "good.$type"
        head -c $(($(packet_at "good.$type" 5) + ${cut#*:})) "good.$type" >"cut.$type"
        keeps_start "good.$type" "cut.$type" 5
    done
    clip 8 -c:v mpeg2video good.ts
    head -c $(($(packet_at good.ts 5) + 3)) good.ts >cut.ts
    keeps_start good.ts cut.ts 5
    ends 1 'cut.mkv: frame 5' encode cut.mkv --bitrate 100 --two-pass -o a.mvd
    json_is a.mvd.*.part frames 5
}

logged_damage_is_named() {
    clip 8 -c:v ffv1 -level 3 -g 1 -cluster_size_limit 1 good.mkv
    cp good.mkv crc.mkv
    printf harm | dd of=crc.mkv bs=1 seek=$(($(packet_at good.mkv 4) + 60)) conv=notrunc
    keeps_all_but good.mkv crc.mkv 4 4
    cp good.mkv first.mkv
    printf harm | dd of=first.mkv bs=1 seek=$(($(packet_at good.mkv 0) + 60)) conv=notrunc
    keeps_all_but good.mkv first.mkv 0 0
    cp good.mkv hole.mkv
    head -c 3 /dev/zero | dd of=hole.mkv bs=1 seek=$(($(packet_at good.mkv 3) - 3)) conv=notrunc
    keeps_all_but good.mkv hole.mkv 3 3
    exact hole.mkv --frames 3 -o a.mvd
    clip 12 -c:v mpeg4 -g 4 -cluster_size_limit 1 gops.mkv
    cp gops.mkv hole.mkv
    head -c 3 /dev/zero | dd of=hole.mkv bs=1 seek=$(($(packet_at gops.mkv 5) - 3)) conv=notrunc
    keeps_all_but gops.mkv hole.mkv 5 7
}

a_cut_ogg_file_is_named() {
    clip 8 -c:v libtheora -g 1 -page_duration 1 good.ogv
    exact good.ogv -o a.mvd
    for size in $(($(packet_at good.ogv 5) + 40)) "$(packet_at good.ogv 5)"; do
        head -c "$size" good.ogv >cut.ogv
        ends 1 'cut.ogv: frame 5: ' exact cut.ogv -o b.mvd
    done
}

a_capture_may_start_between_key_frames() {
    for codec in mpeg2video libx264; do
        clip 30 -c:v $codec -g 12 -bf 2 -x264-params open-gop=1:scenecut=0:b-adapt=0 all.ts
        { head -c "$(packet_at all.ts 0)" all.ts && tail -c +$(($(packet_at all.ts 3) + 1)) all.ts; } >late.ts
        ends 0 'starts between key frames; leaving out the first 9 ' exact late.ts -o a.mvd
        exact all.ts --start 12 -o whole.mvd
        [ "$(mvddec a.mvd --raw -o - | cksum)" = "$(mvddec whole.mvd --raw -o - | cksum)" ]
    done
}

a_change_of_range_is_converted_or_refused() {
    for layout in yuv420p yuvj420p; do
        convert -f lavfi -i color=0x202020:s=32x32:d=0.04 -c:v libx264 -pix_fmt $layout -f h264 -
    done >in.h264
    ends 1 'frame 1: its colour range differs' exact in.h264 -o a.mvd
    ends 0 'frame 1: its colour range changes' exact in.h264 --pixel-format yuv420p -o a.mvd
    mvddec a.mvd -o %d.ppm
    [ "$(tail -qc 1 0.ppm 1.ppm | od -An -tu1 | xargs)" = '31 31' ]
}

# tiff_page NEXT PHOTOMETRIC FORMAT VALUE: 104 bytes, for one 16-bit pixel at byte 8 + 2 * VALUE.
tiff_page() {
    printf '\10\0'
    for entry in 0:1 1:1 2:16 3:1 6:"$2" 17:$((8 + 2 * $4)) 23:2 83:"$3"; do
        # shellcheck disable=SC2059
        printf "$(printf '\\%o\\1\\3\\0\\1\\0\\0\\0\\%o\\0\\0\\0' "${entry%:*}" "${entry#*:}")"
    done
    # shellcheck disable=SC2059
    printf "$(printf '\\%o' "$1")\0\0\0\0\0"
}

tiff_header() {
    printf 'II*\0\20\0\0\0\144\0\350\3\377\377\0\0'
}

every_page_of_a_tiff_is_a_frame() {
    { tiff_header && tiff_page 120 1 1 0 && tiff_page 0 1 1 1; } >two.tif
    [ "$(depth_values two.tif)" = '100 1000' ]
    { tiff_header && tiff_page 120 1 1 0 && tiff_page 16 1 1 1; } >loop.tif
    ends 1 'loop.tif: frame' exact --depth loop.tif -o a.mvd
    head -c 130 two.tif >cut.tif
    ends 1 'cut.tif: frame 1' exact --depth cut.tif -o a.mvd
}

depth_that_ffmpeg_would_change_is_refused() {
    { tiff_header && tiff_page 0 0 1 0; } >a.tif
    ends 1 'white-is-zero' exact --depth a.tif -o a.mvd
    { tiff_header && tiff_page 0 1 2 2; } >a.tif
    ends 1 'negative values' exact --depth a.tif -o a.mvd
    clip 1 -pix_fmt gray16be a.fits
    ends 1 'stretched' exact --depth a.fits -o a.mvd
}

depth_that_ffmpeg_shifts_is_restored() {
    printf '\144\0\350\3%.0s' $(seq 2048) >raw
    convert -f rawvideo -pix_fmt gray12le -s 64x64 -i raw -c:v libopenjpeg a.jp2
    depth_values a.jp2 | grep '^100 1000 100 '
}

pictures_come_through_a_pipe_and_with_trailing_bytes() {
    clip 3 -c:v png -f image2pipe - | exact - -o a.mvd
    json_is a.mvd frames 3
    clip 1 a.png
    echo 'a tool appended this' >>a.png
    ends 0 'bytes after its picture' exact a.png -o a.mvd
    clip 1 a.jpg
    cat a.jpg a.jpg >two.jpg
    ends 0 'a further picture' exact two.jpg -o a.mvd
}

joined_streams_keep_their_colours_in_one_file() {
    printf 'YUV4MPEG2 W1 H1 Cmono XCOLORRANGE=FULL\nFRAME\n\377' | exact - -o - >a.mvd
    printf 'YUV4MPEG2 W1 H1 Cmono XCOLORRANGE=LIMITED\nFRAME\n\353' | exact - -o - >>a.mvd
    mvddec a.mvd -o %d.pgm
    [ "$(tail -qc 1 0*.pgm 1*.pgm | od -An -tu1 | xargs)" = '255 255' ]
}

# Untagged video is BT.601 at 32 or 320 rows, and must stay so in a picture of 640.
a_taller_output_keeps_the_matrix() {
    clip 1 -vf scale=16:320 in.y4m
    exact in.y4m in.y4m -o a.mvd
    mvddec a.mvd --view view0 -o one.ppm
    mvddec a.mvd --pack tb -o both.ppm
    [ "$(tail -c 9000 one.ppm | cksum)" = "$(tail -c 9000 both.ppm | cksum)" ]
    scene in --frames 1
    encode in/rig.json -o b.mvd
    ends 0 bt470bg mvddec b.mvd --render 0.5 --render-size 16x640 -o tall.ppm
}

times_that_are_not_used_are_named() {
    printf 'P2 1 1 255 %d\n' 1 2 >in.pgm
    printf '0\n40\n80\n' >times.txt
    ends 0 '3 timestamps for only 2 frames' exact in.pgm --timestamps times.txt -o a.mvd
    exact in.pgm --timestamps times.txt --frames 2 -o a.mvd 2>messages
    if grep 'timestamps for' messages; then false; fi
}

text_is_not_video() {
    seq -f 'line %g of some notes' 100 140 >list.txt
    ends 1 'list.txt: it is not a video' exact list.txt -o a.mvd
}

pictures_have_full_range_and_depth_its_values() {
    printf 'YUV4MPEG2 W2 H1 Cmono XCOLORRANGE=LIMITED\nFRAME\n\20\353' >in.y4m
    exact in.y4m --depth in.y4m -o a.mvd
    [ "$(mvddec a.mvd --layers texture --format pgm -o - | tail -c 2 | od -An -tu1 | xargs)" = '0 255' ]
    [ "$(mvddec a.mvd --layers depth --format pgm -o - | tail -c 2 | od -An -tu1 | xargs)" = '16 235' ]
    ends 0 'does not record the colour range' mvddec a.mvd --layers texture -o a.nut
    printf 'P6 1 1 255\nabc' | exact - -o a.mvd
    [ "$(mvddec a.mvd --format ppm -o - | tail -c 3)" = abc ]
}

y4m_of_14_bits_suits_ffmpeg_and_reads_back() {
    echo 'P2 2 1 16383 100 16383' >in.pgm
    exact --depth in.pgm -o a.mvd
    mvddec a.mvd -o out.y4m
    [ "$(convert -i out.y4m -f rawvideo - | od -An -tu2 | xargs)" = '100 16383' ]
    exact --depth out.y4m -o b.mvd
    mvdinfo b.mvd | grep gray14
}

check cut_files_keep_their_whole_frames ffmpeg ffprobe
check logged_damage_is_named ffmpeg ffprobe
check a_cut_ogg_file_is_named ffmpeg ffprobe
check a_capture_may_start_between_key_frames ffmpeg ffprobe
check a_change_of_range_is_converted_or_refused ffmpeg
check every_page_of_a_tiff_is_a_frame
check depth_that_ffmpeg_would_change_is_refused ffmpeg
check depth_that_ffmpeg_shifts_is_restored ffmpeg
check pictures_come_through_a_pipe_and_with_trailing_bytes ffmpeg
check joined_streams_keep_their_colours_in_one_file
check times_that_are_not_used_are_named
check a_taller_output_keeps_the_matrix ffmpeg
check text_is_not_video
check pictures_have_full_range_and_depth_its_values
check y4m_of_14_bits_suits_ffmpeg_and_reads_back ffmpeg
