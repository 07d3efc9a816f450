#!/bin/sh
# The programs under bad usage, bad input, failed writes, damage and signals.
# shellcheck disable=SC2317 source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

scene in --frames 12
mvdenc in/rig.json --preset fast --low-delay --keyint 4 --quiet -o good.mvd

no_leftovers() {
    [ -z "$(find . -name '*.part')" ]
}

# Where a frame's packet starts in good.mvd.
bytes_before() {
    mvdinfo --list ../good.mvd | awk -v frame="$1" '$2 < frame { sum += $6 } END { print sum }'
}

bad_usage_exits_with_2() {
    ends 2 'no output' mvdenc ../in/rig.json
    ends 2 'no input' mvdenc -o a.mvd
    ends 2 'unknown option --qpp' mvdenc ../in/rig.json -o a.mvd --qpp 3
    ends 2 'qp' mvdenc ../in/rig.json -o a.mvd --qp high
    ends 2 'needs a value' mvdenc ../in/rig.json -o
    ends 2 'nonsense' mvdenc ../in/rig.json -o a.mvd --disable nonsense
    ends 2 'lossless' mvdenc ../in/rig.json -o a.mvd --lossless --bitrate 9
    ends 2 'whole number' mvddec ../good.mvd --null --frames 0
    ends 2 'view0, view1' mvddec ../good.mvd --view view0,view1 -o a.y4m
    ends 2 'cannot write a.avi' mvddec ../good.mvd -o a.avi
    ends 2 'rising' mvddec ../good.mvd --render 5:0,2:1 -o a.y4m
    ends 2 'one stream' mvdinfo
    [ "$(ls)" = messages ]
}

bad_input_leaves_the_old_output() {
    echo old >a.mvd
    head -c 9000 ../in/view0.y4m >cut.y4m
    ends 1 'cut.y4m: frame 3: the file ends inside it' encode cut.y4m -o a.mvd --recon recon
    json_is a.mvd.*.part frames 3
    rm a.mvd.*.part
    ends 1 'absent.y4m: No such file' encode absent.y4m -o a.mvd
    : >empty.y4m
    ends 1 'empty.y4m: it is empty' encode empty.y4m -o a.mvd
    ends 1 'cut.y4m' mvddec cut.y4m --view view0 -o a.mvd
    ends 1 'cut.y4m' mvdinfo cut.y4m
    [ "$(cat a.mvd)" = old ]
    no_leftovers
}

a_broken_pipe_input_keeps_what_was_coded() {
    head -c 9000 ../in/view0.y4m | ends 1 'kept in .*a.mvd.*part' encode - -o a.mvd
    json_is a.mvd.*.part frames 3
}

inputs_are_never_overwritten() {
    scene in --moving
    cp -r in before
    ln -s in/view1.y4m link.mvd
    ln in/view0-depth.y4m hard.mvd
    for output in in/rig.json in/../in/view0.y4m in/view0-poses.txt link.mvd hard.mvd; do
        ends 1 'one of the inputs' encode in/rig.json -o $output
    done
    ends 1 'one of the inputs' encode in/rig.json -o a.mvd --recon in
    ends 1 'one of the inputs' encode - -o link.mvd <in/view1.y4m
    diff -qr in before
    for name in view1.y4m rig.json; do
        cp ../good.mvd $name
        ends 1 'one of the inputs' mvddec $name -o .
        cmp $name ../good.mvd
    done
    no_leftovers
}

failed_writes_are_reported() {
    ends 1 '/dev/full: No space' encode ../in/rig.json -o /dev/full
    ends 1 'standard output: No space' mvddec ../good.mvd --view view0 -o - >/dev/full
    ends 1 'standard output: No space' mvddec ../good.mvd --md5 >/dev/full
    ends 1 'standard output' mvdinfo ../good.mvd --json >/dev/full
    ends 1 'absent/a.mvd: No such file' encode ../in/rig.json -o absent/a.mvd
    ends 1 'messages: Not a directory' mvddec ../good.mvd -o messages
    mvddec ../good.mvd -o out
    cp -r out before
    ends 1 'File too large' sh -c 'ulimit -f 8 && mvddec ../good.mvd -o out'
    ends 1 'File too large' sh -c 'ulimit -f 8 && mvdenc ../in/rig.json --lossless -o out/rig.json'
    diff -qr out before
}

a_link_is_written_through() {
    echo old >real.mvd
    chmod 600 real.mvd
    ln -s real.mvd link.mvd
    encode ../in/rig.json --frames 1 -o link.mvd
    json_is real.mvd frames 1
    [ "$(stat -c %a real.mvd)" = 600 ]
}

a_cut_stream_gives_its_whole_packets() {
    head -c $(($(bytes_before 12) - 2)) ../good.mvd >cut.mvd
    ends 1 'cut.mvd: .*byte' mvddec cut.mvd -o out --quiet
    mvddec ../good.mvd --frames 11 -o expected
    diff -qr out expected
    ends 1 'cut.mvd: ' mvdinfo cut.mvd --json >info.json
    grep '"damaged": true' info.json
}

damage_is_named_and_passed() {
    cp ../good.mvd bad.mvd
    printf harm | dd of=bad.mvd bs=1 seek=$(($(bytes_before 5) + 9)) conv=notrunc
    ends 1 'bad.mvd: .*byte' mvddec bad.mvd --frame-md5 -o out >sums
    [ "$(frames_in out/view1.y4m)" = 12 ]
    mvddec ../good.mvd --frame-md5 --start 8 >expected
    tail -n 16 sums | cmp - expected
    ends 1 'bad.mvd: ' mvdinfo --verify bad.mvd >report
    if grep verified report; then false; fi
}

recorded() {
    [ "$(cat a.mvd.*.part | mvdinfo --list - | wc -l)" = "$1" ]
}

# record_and_signal SIGNAL [FRAMES]
# The encoder has all frames and waits for more when the signal comes.
record_and_signal() {
    mkfifo camera
    mvdenc camera --preset fast --low-delay ${2:+--frames "$2"} -o a.mvd 2>messages &
    recorder=$!
    exec 3>camera
    cat ../in/view0.y4m >&3
    eventually recorded 12
    kill -s "$1" $recorder
    status=0
    wait $recorder || status=$?
    exec 3>&-
    rm camera
}

a_signal_leaves_a_whole_stream() {
    for signal in INT TERM; do
        record_and_signal $signal
        [ $status = 0 ]
        grep 'interrupted; the stream is whole, with 12 frames' messages
        json_is a.mvd frames 12
        no_leftovers
    done
}

a_piece_that_a_signal_cuts_short_fails() {
    record_and_signal TERM 16
    [ $status = 1 ]
    grep 'interrupted after 12 frames; the piece is incomplete' messages
    [ ! -e a.mvd ]
    json_is a.mvd.*.part frames 12
}

a_killed_recorder_leaves_its_packets() {
    record_and_signal KILL
    ends 1 'cut off' mvddec a.mvd.*.part -o out.y4m
    [ "$(frames_in out.y4m)" = 12 ]
}

decoding_began() {
    ! no_leftovers
}

an_interrupted_decoder_leaves_nothing() {
    mkfifo stream
    mvddec stream -o out 2>messages &
    decoder=$!
    exec 3>stream
    head -c "$(bytes_before 11)" ../good.mvd >&3
    eventually decoding_began
    kill $decoder
    exec 3>&-
    if wait $decoder; then false; fi
    grep interrupted messages
    [ -z "$(ls out)" ]
}

check bad_usage_exits_with_2
check bad_input_leaves_the_old_output
check a_broken_pipe_input_keeps_what_was_coded
check inputs_are_never_overwritten
check failed_writes_are_reported
check a_link_is_written_through
check a_cut_stream_gives_its_whole_packets
check damage_is_named_and_passed
check a_signal_leaves_a_whole_stream
check a_piece_that_a_signal_cuts_short_fails
check an_interrupted_decoder_leaves_nothing
check a_killed_recorder_leaves_its_packets
