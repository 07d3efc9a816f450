# What the tests of the programs share. They run in a scratch folder, with the programs on the PATH.
# shellcheck shell=sh
root=$(cd "$(dirname "$0")/.." && pwd)
build=$(cd "${1:-$root/build}" && pwd)
PATH=$build:$PATH
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch" || exit 1

# check NAME [TOOL...]: runs the function NAME in a folder of its own; any failing command fails it.
check() {
    name=$1
    title=$(echo "$name" | tr _ ' ')
    shift
    for tool; do
        command -v "$tool" >/dev/null || { echo "ok - $title # SKIP needs $tool" && return; }
    done
    mkdir "$name"
    (cd "$name" && set -ex && "$name") >"$name.log" 2>&1
    status=$?
    if [ $status = 0 ]; then
        echo "ok - $title"
    else
        echo "not ok - $title"
        tail -n 8 "$name.log" | cut -c 1-200 | sed 's/^/# /'
    fi
}

# ends STATUS PATTERN COMMAND...: the command exits so, and its messages hold the pattern.
ends() {
    expected=$1 pattern=$2 status=0
    shift 2
    "$@" 2>messages || status=$?
    cat messages >&2
    [ "$status" = "$expected" ] && grep -q -e "$pattern" messages
}

# scene DIR [OPTION...]: two small views with depth, unless the options say otherwise.
scene() {
    mvddemo --views 2 --size 48x32 --frames 5 --write "$@"
}

encode() {
    mvdenc --preset fast "$@"
}

# The number of frames in a Y4M file.
frames_in() {
    grep -ao 'FRAME$' "$1" | wc -l
}

# json_is STREAM KEY VALUE: mvdinfo --json has this pair.
json_is() {
    mvdinfo --json "$1" >info.json
    grep -q "\"$2\": $3,\{0,1\}\$" info.json
}

# Waits up to a minute for a command to succeed.
eventually() {
    for _ in $(seq 600); do
        if "$@"; then return; fi
        sleep 0.1
    done
    return 1
}
