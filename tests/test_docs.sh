#!/bin/sh
# The tutorial's commands work as they are written, and the manual's links lead somewhere.
# shellcheck disable=SC2317 source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

# The samples of a Y4M file, without its first line.
samples_of() {
    tail -n +2 "$1" | cksum
}

# To be quick it draws fewer frames, and the player has no screen and plays once.
the_tutorial_leads_to_a_playing_stream() {
    # shellcheck disable=SC2016
    sed -n '/^```sh$/,/^```$/p' "$root/docs/tutorial.md" |
        sed -e '/^```/d' -e 's/--frames 25/--frames 2/' \
            -e 's/^\(mvdplay .*\) --loop$/SDL_VIDEODRIVER=dummy \1 --exit/' >tutorial.sh
    sh -e tutorial.sh >printed 2>&1 || { cat printed && false; }
    grep -q '^The cameras fit\.$' printed
    grep -q '[12] frames\{0,1\} shown' printed
    [ "$(frames_in middle.y4m)" = 2 ]
    [ "$(samples_of out/left-depth.y4m)" = "$(samples_of shoot/view0-depth.y4m)" ]

    sed -e 's/\[0\.2,/[-0.2,/' -e t -e 's/\[-0\.2,/[0.2,/' rig.json >swapped.json
    status=0
    mvdrig check swapped.json || status=$?
    [ $status = 1 ]
}

# The names that a page's headings have in links.
anchors_of() {
    sed -n 's/^##* //p' "$1" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-'
}

# Prints the links of a page whose file or heading does not exist.
broken_links_of() {
    # shellcheck disable=SC2016
    sed '/^```/,/^```/d' "$1" | grep -o '\]([^):]*)' | sed 's/^..//; s/.$//' | while read -r link; do
        file=$(dirname "$1")/${link%%#*}
        case $link in '#'*) file=$1 ;; esac
        case $link in
        *'#'*) anchors_of "$file" | grep -qxF "${link#*#}" ;;
        *) [ -e "$file" ] ;;
        esac || echo "$1: $link"
    done
}

links_lead_to_files_and_headings() {
    printf '# Top\n[a](#top) [b](page.md) [c](absent.md) [d](page.md#absent)\n' >page.md
    [ "$(broken_links_of page.md | wc -l)" = 2 ]
    for page in "$root"/README.md "$root"/docs/*.md "$root"/*/README.md "$root"/*/*/README.md; do
        broken_links_of "$page"
    done >broken 2>/dev/null
    cat broken
    [ ! -s broken ]
}

check the_tutorial_leads_to_a_playing_stream mvdrig mvdplay
check links_lead_to_files_and_headings
