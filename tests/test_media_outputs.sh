#!/bin/sh
# Sound, tags and alpha in the files that mvddec writes, as FFmpeg reads them.
# shellcheck disable=SC2317 source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

convert() {
    ffmpeg -nostdin -v error -y -threads 1 "$@"
}

facts() {
    ffprobe -v error -show_streams "$1"
}

# film FILE CODEC: 0.6 seconds, with a tone from 0.2 seconds on.
film() {
    convert -f lavfi -i testsrc2=s=64x48:d=0.6 -f lavfi -i 'aevalsrc=gte(t\,0.2)*sin(3000*t)/2:d=0.6:s=48000' \
        -c:v mpeg4 -c:a "$2" "$1"
    mvdenc --preset realtime --keyint 5 "$1" -o a.mvd
}

sound_packets() {
    convert -i "$1" -map 0:a -c copy -f framemd5 - | grep -v '^#' | cut -d, -f5,6
}

# The tone of a file starts this many milliseconds after its first picture, give or take 3.
tone_starts_at() {
    first=$(ffprobe -v error -select_streams v -show_entries stream=start_time -of csv=p=0 "$1")
    convert -copyts -i "$1" -af 'aresample=8000:async=1:min_hard_comp=0.001:first_pts=0' -f u8 - | od -An -v -tu1 -w1 |
        awk -v first="$first" -v wanted="$2" \
            '$1 > 160 { off = NR / 8 - 1000 * first - wanted; found = 1; exit } END { print off; exit !found || off * off > 9 }'
}

sound_comes_back_as_its_own_packets() {
    film in.mp4 aac
    sound_packets in.mp4 >wanted
    [ "$(wc -l <wanted)" -gt 20 ]
    for output in out.mp4 out.mkv; do
        mvddec a.mvd -o $output
        sound_packets $output | diff - wanted
        tone_starts_at $output 200
    done
    mvddec a.mvd -o folder
    mvdenc --preset realtime folder/rig.json -o b.mvd
    mvddec b.mvd -o again.mp4
    sound_packets again.mp4 | diff - wanted
    tone_starts_at again.mp4 200
    mvddec a.mvd --no-sound -o silent.mkv
    [ "$(facts silent.mkv | grep -c codec_type)" = 1 ]
    ends 0 'tracks are left out' mvddec a.mvd -o out.y4m
}

sound_stays_in_step_after_a_seek_or_a_cut() {
    film in.mkv pcm_s16le
    ends 0 'pcm_s16le to AAC' mvddec a.mvd --start 0.08s -o out.mp4
    tone_starts_at out.mp4 120
    mvddec a.mvd --start 2 -o folder
    mvdenc --preset realtime --keyint 2 --closed-groups folder/rig.json -o b.mvd
    mvdcut b.mvd --start 2 -o c.mvd
    mvddec c.mvd -o out.mkv
    tone_starts_at out.mkv 40
}

psnr_above() {
    ffmpeg -nostdin -i "$2" -i "$3" -lavfi '[0]format=rgb24[a];[1]format=rgb24[b];[a][b]psnr' -f null - 2>&1 |
        sed -n 's/.*average:\([0-9.]*\).*/\1/p' | awk -v least="$1" '{ value = $1; print } END { exit !(value > least) }'
}

lossy_files_are_of_the_common_kind() {
    scene in --views 1 --pixel-format yuv444p10 --frames 2
    encode in/view0.y4m --lossless -o a.mvd
    mvddec a.mvd -o 'a%d.png'
    mvddec a.mvd -o a.mp4
    facts a.mp4 | grep -x pix_fmt=yuv420p
    psnr_above 27 a.mp4 'a%d.png'
    mvddec a.mvd -o 'a%d.jpg'
    psnr_above 35 'a%d.jpg' 'a%d.png'
    mvddec a.mvd --format mp4 -o - | cat >piped.mp4
    psnr_above 27 piped.mp4 'a%d.png'
    encode in/rig.json -o b.mvd
    ends 1 "depth's values" mvddec b.mvd --layers depth -o depth.mp4
}

tags_reach_the_container() {
    scene in --frames 1
    hdr='"hdr": {"red": [0.68, 0.32], "green": [0.265, 0.69], "blue": [0.15, 0.06], "white": [0.3127, 0.329],
        "max_luminance": 1000, "min_luminance": 0.0001, "max_cll": 900, "max_fall": 400}'
    echo "{\"views\": [{\"texture\": \"in/view0.y4m\", \"field_order\": \"bottom\", $hdr},
        {\"texture\": \"in/view1.y4m\", \"rotation\": 90, \"mirrored\": true}]}" >rig.json
    encode rig.json -o a.mvd
    mvddec a.mvd --no-upright --pack tb -o a.mkv
    facts a.mkv >found
    for fact in field_order=bb 'type=top and bottom' red_x=.*/ max_content=900; do grep "$fact" found; done
    mvddec a.mvd --view view1 --no-upright -o tagged.mp4
    mvddec a.mvd --view view1 -o turned.png
    psnr_above 27 tagged.mp4 turned.png
}

alpha_comes_back_exactly() {
    for format in rgba ya8 rgba64be; do
        convert -f lavfi -i 'testsrc2=s=20x16:d=0.04:alpha=99' -pix_fmt $format in.png
        convert -i in.png -f rawvideo wanted.raw
        encode in.png --lossless -o a.mvd
        for type in png tiff mkv; do
            mvddec a.mvd -o out.$type
            convert -i out.$type -pix_fmt $format -f rawvideo - | cmp - wanted.raw
        done
    done
    ends 0 'cannot hold the alpha' mvddec a.mvd -o out.ppm
}

# SDL's "disk" driver writes what would be played.
the_player_plays_the_sound() {
    film in.mkv pcm_s16le
    for option in --sound --no-sound; do
        SDL_VIDEODRIVER=dummy SDL_AUDIODRIVER=disk SDL_DISKAUDIOFILE="played$option" mvdplay a.mvd --exit $option
    done
    [ ! -e played--no-sound ]
    od -An -v -tf4 -w4 played--sound | awk '$1 > 0.49 { peaks++ } END { exit !peaks }'
}

check sound_comes_back_as_its_own_packets ffmpeg ffprobe
check sound_stays_in_step_after_a_seek_or_a_cut ffmpeg ffprobe
check lossy_files_are_of_the_common_kind ffmpeg ffprobe
check tags_reach_the_container ffmpeg ffprobe
check alpha_comes_back_exactly ffmpeg
check the_player_plays_the_sound ffmpeg mvdplay
