#!/bin/sh
# make install, uninstall and dist, and the examples against the installed library.
# shellcheck disable=SC2317,SC2046,SC2086 source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

# The build folder keeps the spelling that it was made with, or make would build it again.
run_make() {
    MAKEFLAGS='' make -s -C "$root" BUILD="${build#"$root"/}" "$@"
}

prefix=$scratch/prefix
run_make install PREFIX="$prefix" LIBDIR="$prefix/lib" >install.log 2>&1 || cat install.log
export PKG_CONFIG_PATH="$prefix/lib/pkgconfig" LD_LIBRARY_PATH="$prefix/lib"
cc=$(sed -n 's/^CC = //p' "$build/config.mk")
flags="$(sed -n 's/^CONFIG_LDFLAGS = //p' "$build/config.mk") -Wall -Wextra -Werror"

# run_examples COMPILER...
run_examples() {
    for name in encode decode; do
        "$@" $flags "$root/examples/${name}_example.c" $(pkg-config --cflags --libs mvd) -o $name
    done
    ./encode a.mvd
    ./decode a.mvd >pictures
    [ "$(grep -c ' 128x96, ' pictures)" = 20 ]
    "$prefix/bin/mvdinfo" a.mvd | grep '^10 frames'
}

the_examples_build_as_c() {
    run_examples $cc -std=c11 -pedantic
    readelf -d decode | grep 'NEEDED.*libmvd\.so\.[0-9]'
}

the_examples_build_as_cpp() {
    run_examples c++ -x c++
}

the_static_library_links() {
    $cc $flags "$root/examples/encode_example.c" $(pkg-config --cflags mvd) "$prefix/lib/libmvd.a" \
        $(pkg-config --libs libavutil) -pthread -lm -o encode
    LD_LIBRARY_PATH='' ./encode a.mvd
    json_is a.mvd frames 10
}

each_header_compiles_alone() {
    for header in "$prefix"/include/mvd/*.h; do
        $cc -std=c11 $flags -pedantic -fsyntax-only $(pkg-config --cflags mvd) -x c "$header"
        c++ $flags -fsyntax-only $(pkg-config --cflags mvd) -x c++ "$header"
    done
}

only_the_public_names_are_exported() {
    nm -D --defined-only "$prefix/lib/libmvd.so" | awk '{ print $3 }' | sort >exported
    sed -n 's/^MVD_API .*[ *]\(mvd_[a-z_]*\)(.*/\1/p' "$prefix"/include/mvd/*.h | sort | diff - exported
    grep -x mvd_version exported
    nm -g --defined-only "$prefix/lib/libmvd.a" | awk 'NF == 3 { print $3 }' >linked
    if grep -v -e '^mvd_' -e '^__' linked; then false; fi
}

every_program_has_a_manual_with_its_options() {
    for program in "$prefix"/bin/*; do
        grep -e '\\-\\-help' "$prefix/share/man/man1/${program##*/}.1"
    done
    grep -e '^\.B .*\\-\\-depth\\-qp N' "$prefix/share/man/man1/mvdenc.1"
}

uninstall_removes_all_that_destdir_got() {
    run_make install DESTDIR="$PWD/a stage" PREFIX=/opt/mvd LIBDIR=/opt/mvd/lib
    grep -x 'libdir=/opt/mvd/lib' 'a stage/opt/mvd/lib/pkgconfig/mvd.pc'
    run_make uninstall DESTDIR="$PWD/a stage" PREFIX=/opt/mvd LIBDIR=/opt/mvd/lib
    [ -z "$(find 'a stage' ! -type d)" ]
}

the_tarball_configures_and_has_every_source() {
    run_make dist
    tar xf "$build/mvd-$(pkg-config --modversion mvd).tar.gz"
    cd mvd-*
    if git -C "$root" ls-files --error-unmatch Makefile; then
        git -C "$root" ls-files | while read -r file; do
            [ -e "$file" ] || [ ! -e "$root/$file" ]
        done
    fi
    ./configure --without=media,yaml,xml,sdl
    MAKEFLAGS='' make -n BUILD=build install >plan
    grep no_media.c plan
    if grep -e mvdplay -e lavformat plan; then false; fi
}

check the_examples_build_as_c
check the_examples_build_as_cpp c++
check the_static_library_links
check each_header_compiles_alone c++
check only_the_public_names_are_exported
check every_program_has_a_manual_with_its_options
check uninstall_removes_all_that_destdir_got
check the_tarball_configures_and_has_every_source
