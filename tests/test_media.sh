#!/bin/sh
# Containers and picture files. FFmpeg's program writes the inputs, and is the second opinion.
# shellcheck disable=SC2317 source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

scene in --frames 3
scene deep --frames 3 --depth-format gray16 --linear --holes

convert() {
    ffmpeg -nostdin -v error -y "$@"
}

# samples FILE PIXEL-FORMAT
samples() {
    convert -i "$1" -vsync passthrough -pix_fmt "$2" -f rawvideo - | md5sum
}

our_pictures_and_containers_read_back() {
    scene rgb --pixel-format gbrp --depth-format gray16 --frames 3
    encode rgb/rig.json --lossless -o a.mvd
    mvddec a.mvd --md5 >expected
    for type in png tiff ppm mkv nut; do
        mvddec a.mvd --format $type -o $type
        encode $type/rig.json --lossless -o b.mvd
        mvddec b.mvd --md5 | cmp - expected
    done
    ends 1 'holds one picture' mvddec a.mvd --view view0 -o one.png
}

colours_aspect_and_times_come_back() {
    convert -i ../in/view0.y4m -vf 'setsar=4/3,settb=1/1000,setpts=N*N*50+N*20' -vsync passthrough \
        -enc_time_base 1/1000 -color_range pc -colorspace bt709 -color_primaries bt2020 \
        -color_trc smpte2084 -c:v ffv1 in.mkv
    encode in.mkv -o a.mvd
    mvddec a.mvd -o out.mkv
    mvddec a.mvd -o folder
    encode folder/rig.json --timestamps folder/timestamps.txt -o b.mvd
    mvddec b.mvd -o again.mkv
    for file in in out again; do
        ffprobe -v error -of csv -show_entries \
            frame=pts_time,sample_aspect_ratio,color_range,color_space,color_primaries,color_transfer \
            $file.mkv >$file.txt
    done
    grep '0.240000,4:3,pc,bt709,bt2020,smpte2084' in.txt
    cmp in.txt out.txt
    cmp in.txt again.txt
    [ "$(samples folder/in.y4m yuvj420p)" = "$(samples out.mkv yuvj420p)" ]
}

mp4_mov_and_jpeg_are_decoded_exactly() {
    convert -i ../in/view0.y4m -c:v mpeg4 -bf 1 a.mp4
    convert -i ../in/view0.y4m -c:v mjpeg -pix_fmt yuvj420p a.mov
    convert -i ../in/view0.y4m -pix_fmt yuvj420p a%d.jpg
    for input in a.mp4:yuv420p a.mov:yuvj420p a%d.jpg:yuvj420p; do
        encode "${input%:*}" --lossless -o a.mvd
        [ "$(mvddec a.mvd --format yuv -o - | md5sum)" = "$(samples "${input%:*}" "${input#*:}")" ]
    done
    json_is a.mvd range '"pc"'
    head -c 600 a.mov >cut.mov
    ends 1 'cut.mov: cannot' encode cut.mov -o b.mvd
}

rgb_is_converted_aloud_or_kept_exactly() {
    for layout in rgb24 rgba pal8; do
        convert -i ../in/view0.y4m -vf scale=47:31 -frames 1 -pix_fmt $layout in.png
        ends 0 "converting $layout to gbrp" encode in.png --lossless -o a.mvd
        mvddec a.mvd -o out.png
        [ "$(samples in.png rgb24)" = "$(samples out.png rgb24)" ]
    done
    ends 0 'converting pal8 to yuv444p (BT.601, full range)' encode in.png --qp 0 -o a.mvd
    for output in out.png out.y4m; do
        mvddec a.mvd -o $output
        ffmpeg -nostdin -i $output -i in.png -f null \
            -lavfi '[0]format=rgb24[a];[1]format=rgb24[b];[a][b]psnr' - 2>&1 | grep -E 'average:[4-9]'
    done
    convert -i in.png -pix_fmt rgb48be wide.png
    encode wide.png --lossless -o a.mvd
    mvddec a.mvd -o out.png
    [ "$(samples wide.png rgb48be)" = "$(samples out.png rgb48be)" ]
    ends 0 'converting rgb48be to yuv444p12' encode wide.png -o a.mvd
}

depth_values_are_untouched() {
    for set in in:gray:rgb24 deep:gray16le:rgb48be; do
        source=../${set%%:*}/view0-depth.y4m grey=$(echo $set | cut -d: -f2)
        convert -i "$source" grey%d.png
        convert -i "$source" grey%d.tif
        convert -i "$source" grey%d.pgm
        convert -i "$source" -pix_fmt "${set##*:}" -filter_complex \
            "mergeplanes=0x000000:$(echo "$grey" | sed s/gray/gbrp/)" rgb%d.png
        for input in grey%d.png 'grey*.tif' grey%d.pgm rgb%d.png; do
            encode --depth "$input" --lossless -o a.mvd
            [ "$(mvddec a.mvd --format yuv -o - | md5sum)" = "$(samples "$source" "$grey")" ]
        done
    done
    convert -i ../in/view0.y4m colour%d.png
    ends 1 'colour1.png: frame 0: the pixel at 0,0 is coloured' encode --depth colour%d.png -o a.mvd
}

# Depth is 0.5 and 2 metres, as little-endian floats.
exr_depth_is_converted_with_its_unit() {
    printf '\0\0\0\77\0\0\0\100%.0s' 1 2 3 >floats
    convert -f rawvideo -pix_fmt gbrpf32le -s 2x1 -i floats rgb.exr
    ends 1 'depth-unit' encode --depth rgb.exr -o a.mvd
    encode --depth rgb.exr --depth-unit 0.001 -o a.mvd
    [ "$(mvddec a.mvd --format yuv -o - | od -An -tx1)" = ' f4 01 d0 07' ]
}

# An EXR of the same two floats whose only channel is Z, as renderers write depth.
exr_depth_may_be_named_z() {
    printf '\0\0\0\77\0\0\0\100' >floats
    box='box2i\0\20\0\0\0\0\0\0\0\0\0\0\0\1\0\0\0\0\0\0\0'
    # shellcheck disable=SC2059
    {
        printf 'v/1\1\2\0\0\0channels\0chlist\0\23\0\0\0Z\0\2\0\0\0\0\0\0\0\1\0\0\0\1\0\0\0\0'
        printf "compression\0compression\0\1\0\0\0\0dataWindow\0${box}displayWindow\0$box\0"
    } >z.exr
    offset=$(printf '\\%o' $(($(wc -c <z.exr) + 8)))
    # shellcheck disable=SC2059
    printf "$offset\0\0\0\0\0\0\0\0\0\0\0\10\0\0\0" | cat - floats >>z.exr
    encode --depth z.exr --depth-unit 0.001 -o a.mvd
    [ "$(mvddec a.mvd --format yuv -o - | od -An -tx1)" = ' f4 01 d0 07' ]
}

# Indices 0, 1, 1 and 0, in a palette of the greys 200 and 7.
depth_is_read_through_a_palette() {
    { printf '\0\1\1\0\310\310\310\377\7\7\7\377' && head -c 1016 /dev/zero; } >indexed
    convert -f rawvideo -pix_fmt pal8 -s 4x1 -i indexed a.png
    encode --depth a.png --lossless -o a.mvd
    [ "$(mvddec a.mvd --format yuv -o - | od -An -tx1)" = ' c8 07 07 c8' ]
}

a_playlist_does_not_lead_to_other_files() {
    convert -i ../in/view0.y4m -c:v ffv1 other.mkv
    printf 'ffconcat version 1.0\nfile other.mkv\n' >list.mkv
    ends 1 'list.mkv: cannot' encode list.mkv -o a.mvd
}

check our_pictures_and_containers_read_back
check colours_aspect_and_times_come_back ffmpeg ffprobe
check mp4_mov_and_jpeg_are_decoded_exactly ffmpeg
check rgb_is_converted_aloud_or_kept_exactly ffmpeg
check depth_values_are_untouched ffmpeg
check exr_depth_is_converted_with_its_unit ffmpeg
check exr_depth_may_be_named_z
check depth_is_read_through_a_palette ffmpeg
check a_playlist_does_not_lead_to_other_files ffmpeg
