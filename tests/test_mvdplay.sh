#!/bin/sh
# mvdplay without a screen, and then in a real window under Xvfb.
# shellcheck source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

scene s --frames 24 --size 64x48 && encode --quiet s/rig.json --keyint 8 -o a.mvd || exit 1

blind() {
    SDL_VIDEODRIVER=dummy mvdplay --size 256x192 --exit --speed 8 "$@"
}

# accounts COUNT: that many frames were shown or dropped.
accounts() {
    [ "$(awk '/frames shown/ { print $2 + $5 }' messages)" = "$1" ]
}

every_way_of_showing_plays_to_the_end() {
    for show in view all depth stereo anaglyph modes free; do
        ends 0 shown blind ../a.mvd --show $show
        accounts 24
    done
    ends 0 shown blind ../a.mvd --start 19
    accounts 5
}

pipes_and_joined_streams_play() {
    scene t --views 1 --frames 3
    encode t/rig.json -o b.mvd
    cat ../a.mvd b.mvd | ends 0 shown blind - --view view1
    accounts 27
}

failures_are_reported() {
    head -c $(($(wc -c <../a.mvd) - 3)) ../a.mvd >cut.mvd
    ends 1 cut.mvd blind cut.mvd
    ends 1 'No such file' blind absent.mvd
    ends 1 rig.json blind ../s/rig.json
    ends 1 'no view named' blind ../a.mvd --view other
    ends 2 anaglyph blind ../a.mvd --show other
}

title_has() {
    xdotool getwindowname "$window" | grep -q -e "$1"
}

find_window() {
    window=$(xdotool search --onlyvisible --name '^mvdplay: ')
}

# after PATTERN ACTION...: does that with xdotool, and waits for the title.
after() {
    pattern=$1
    shift
    xdotool "$@"
    eventually title_has "$pattern"
}

# Starts a screen and the player on it, and points at the player. By default the screen would reset
# each time that xdotool leaves it, and turn away a player that came just then.
open_player() {
    Xvfb -displayfd 3 -noreset -nolisten tcp -screen 0 400x300x24 3>display &
    screen=$!
    trap 'kill $screen $player' EXIT
    eventually test -s display
    DISPLAY=:$(cat display)
    export DISPLAY SDL_VIDEODRIVER=x11 SDL_RENDER_DRIVER=software SDL_FRAMEBUFFER_ACCELERATION=0
    echo leak:libdbus >suppressions # which SDL loads, and which keeps some memory
    LSAN_OPTIONS=suppressions=suppressions mvdplay --size 400x300 --pause "$@" &
    player=$!
    eventually find_window
    xdotool mousemove 200 150 windowfocus "$window"
}

quit_player() {
    xdotool key q
    wait "$player"
    player=
}

keys_and_mouse_work_in_a_window() {
    open_player ../a.mvd
    eventually title_has 'view0 - frame 0/23 .* paused'
    after 'frame 2/23' key period period
    after 'frame 1/23' key comma
    after 'frame 23/23' key End
    after 'frame 12/23' mousemove 205 295 click 1
    after 'view1-depth - frame 12/23' key Tab d
    after 'view0 red, view1 cyan' key g
    after 'view1-depth - frame 12/23 .* modes' key m m
    after 'position 0.50' key c mousemove 300 150 sleep 0.2 mousedown 1 mousemove 200 150 mouseup 1
    after 'frame 23/23 .* end' key v space
    after 'frame 0/23' key comma Home
    quit_player
}

a_silent_pipe_leaves_the_window_alive() {
    mkfifo pipe
    exec 4<>pipe
    open_player pipe
    quit_player
}

check every_way_of_showing_plays_to_the_end
check pipes_and_joined_streams_play
check failures_are_reported
check keys_and_mouse_work_in_a_window Xvfb xdotool
check a_silent_pipe_leaves_the_window_alive Xvfb xdotool
