#!/bin/sh
# The library and the specification's decoder, on the reference streams.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"
streams=$root/conformance

the_specification_decodes_the_valid_streams() {
    # shellcheck disable=SC2016
    "$streams/run" sh -c 'spec-decoder "$0" >pictures && tee -a ../all.raw <pictures'
}

# Starting a program costs more than decoding a stream, so the runner only names a difference.
the_library_decodes_the_valid_streams() {
    set -- mvddec --quiet --raw -o - --verify --cpu "$cpu" --threads "$threads"
    cat "$streams"/valid/*.mvd | "$@" - >../library.raw && cmp ../library.raw ../all.raw && return
    "$streams/run" "$@"
    false
}

the_specification_names_the_requirement_that_each_invalid_stream_breaks() {
    for stream in "$streams"/invalid/*.mvd; do
        read -r requirement <"${stream%.mvd}.txt"
        status=0
        spec-decoder "$stream" >/dev/null 2>messages || status=$?
        read -r message <messages
        [ "$status $message" = "1 not a stream in which $requirement" ]
    done
}

# All but two, which are about the program and not about a stream.
each_requirement_has_an_invalid_stream() {
    tr '\n' ' ' <"$build/spec-decoder.c" | grep -oE 'require\([^;]*"\);' |
        sed -E 's/.*, *"(([^"\\]|\\.)*)"\);/\1/; s/\\//g' |
        grep -v -e "this decoder's memory" -e 'argument can be read' | sort -u >required
    sort -u "$streams"/invalid/*.txt | diff required -
}

verifying_refuses_the_invalid_streams() {
    "$streams/run" --invalid mvdinfo --verify
}

the_runner_names_the_first_picture_that_differs() {
    mkdir valid
    cp "$streams"/valid/size-1x1.* valid/
    mvddec --quiet --raw -o right valid/size-1x1.mvd
    says() {
        status=0
        "$streams/run" --streams . sh -c "$2" >report || status=$?
        [ $status = 1 ] && grep -q "$1" report && grep -q '^0 of 1 ' report
    }
    says 'frame 1 view 0 depth differs' 'head -c 11 right; tail -c +12 right | tr "\0-\377" "\1-\377\0"'
    says 'ends before the end of frame 0 view 1 texture' 'head -c 6 right'
    says '1 bytes follow' 'cat right; echo'
    says 'exit status 3' 'cat right; exit 3'
    mv valid invalid
    if "$streams/run" --streams . --invalid true; then false; fi
}

the_comparison_notices_a_decoder_that_differs() {
    scene . --frames 2
    "$streams/compare" "$build" rig.json | grep 'agree on 4 of 4'
    mkdir other
    ln -s "$build/mvdenc" "$build/mvddec" other/
    printf '#!/bin/sh\necho\n' >other/spec-decoder
    chmod +x other/spec-decoder
    if PRESETS=fast "$streams/compare" other rig.json >report; then false; fi
    grep 'agree on 0 of 1' report
}

mvddec_refuses_raw_output_without_a_file_or_with_a_format() {
    ends 2 'raw needs -o' mvddec --raw --null "$streams/valid/size-1x1.mvd"
    ends 2 'raw needs -o' mvddec --raw --format png -o out "$streams/valid/size-1x1.mvd"
}

the_specification_finds_the_index_and_decodes_past_it() {
    scene noisy --views 1 --size 128x128 --frames 24
    mvdenc noisy/rig.json --preset realtime --lossless --keyint 1 -o long.mvd
    test "$(spec-decoder long.mvd index)" -gt 0
    spec-decoder long.mvd >expected
    mvddec long.mvd --verify --raw -o - | cmp - expected
}

check the_specification_decodes_the_valid_streams
check the_specification_finds_the_index_and_decodes_past_it
for cpu in c sse4 avx2 avx512 neon; do
    for threads in 1 3; do
        if mvddec --quiet --null --cpu $cpu "$streams/valid/size-1x1.mvd" 2>&1 | grep -q 'does not have'; then
            echo "ok - the library decodes the valid streams # SKIP needs $cpu"
        else
            check the_library_decodes_the_valid_streams | sed "1s/\$/: $cpu, $threads threads/"
            rmdir the_library_decodes_the_valid_streams
        fi
    done
done
check the_specification_names_the_requirement_that_each_invalid_stream_breaks
check each_requirement_has_an_invalid_stream
check verifying_refuses_the_invalid_streams
check the_runner_names_the_first_picture_that_differs
check the_comparison_notices_a_decoder_that_differs
check mvddec_refuses_raw_output_without_a_file_or_with_a_format
