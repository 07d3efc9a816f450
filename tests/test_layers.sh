#!/bin/sh
# tests/check_layers, on small trees that each break one of its rules.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

# put FILE LINE...
put() {
    mkdir -p "$(dirname "$1")"
    file=$1
    shift
    printf '%s\n' "$@" >"$file"
}

includes_that_point_down_pass() {
    put libcodec/depth/a.c '#include "libcodec/geometry/warp.h"' '#include <mvd/rig.h>'
    put encoder/b.c '#include "libcodec/texture/alf.h"' '#include <libavutil/lfg.h>'
    put tools/mvdenc/c.c '#include "libio/file/paths.h"' '#include <mvd/encoder.h>'
    put bindings/python/d.c '#include "libio/file/paths.h"'
    put tests/e.c '#include "decoder/parser.h"'
    "$root/tests/check_layers" .
}

includes_that_point_up_or_across_fail() {
    for pair in libcodec/util:libcodec/stream libcodec/dsp:libcodec/geometry \
        libcodec/entropy:libcodec/dsp libcodec/rig:libcodec/stream libcodec/depth:libcodec/texture \
        libcodec/include:libcodec/util libcodec/texture:encoder encoder:decoder decoder:encoder \
        libio:libcodec/util libio:tools tools:libcodec/util tools:encoder tools:tests \
        bindings:tools bindings:decoder; do
        for include in "\"${pair#*:}/b.h\"" "<${pair#*:}/b.h>"; do
            put "tree/${pair%:*}/a.c" "#include $include"
            ends 1 "a.c:1: ${pair%:*} may not include" "$root/tests/check_layers" tree
            rm -r tree
        done
    done
}

relative_includes_fail() {
    put encoder/a.c '#include "encoder/../decoder/b.h"'
    ends 1 'from the root' "$root/tests/check_layers" .
    put encoder/a.c '#include "b.h"'
    ends 1 'from the root' "$root/tests/check_layers" .
}

a_folder_without_a_layer_fails() {
    put libcodec/new/a.c ''
    ends 1 'libcodec/new has no place' "$root/tests/check_layers" .
}

a_repeated_file_name_fails() {
    put encoder/a.c ''
    put decoder/a.c ''
    ends 1 'also that of decoder/a.c' "$root/tests/check_layers" .
}

a_repeated_type_name_fails() {
    put decoder/a.c 'typedef struct Job {' '    int id;' '} Job;'
    for definition in 'struct Job {' 'enum Job { ONE };' 'typedef enum { ONE } Job;' '} Job;'; do
        put encoder/b.c "$definition"
        ends 1 'Job is also defined in decoder/a.c' "$root/tests/check_layers" .
    done
}

the_core_uses_libavutil_only_for_frames() {
    put decoder/a.c 'av_frame_free(&frame);'
    "$root/tests/check_layers" .
    put decoder/a.c 'av_frame_free(av_malloc(1));'
    ends 1 'may not call av_malloc' "$root/tests/check_layers" .
    put decoder/a.c '#include <libavutil/crc.h>'
    ends 1 'may not include libavutil' "$root/tests/check_layers" .
    put decoder/a.c ''
    put encoder/b.c 'av_freep(&payload);'
    ends 1 'allocates through' "$root/tests/check_layers" .
}

check includes_that_point_down_pass
check includes_that_point_up_or_across_fail
check relative_includes_fail
check a_folder_without_a_layer_fails
check a_repeated_file_name_fails
check a_repeated_type_name_fails
check the_core_uses_libavutil_only_for_frames
