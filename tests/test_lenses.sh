#!/bin/sh
# Rig files with lenses, through the programs and the specification's decoder.
# shellcheck disable=SC2317 source=tests/support/programs.sh
. "$(dirname "$0")/support/programs.sh"

SPHERE='"fx": 7.6394, "fy": 9, "lens": {"model": "equirectangular"}'
FISHEYE='"fx": 14, "fy": 14, "lens": {"model": "fisheye", "coefficients": [-0.12, 0.002, 0, 1e-05]}'
RATIONAL='"fx": 70, "fy": 70, "lens": {"model": "radial-tangential",
    "coefficients": [5.4, 3.5, 0.01, -0.006, 0.17, 5.7, 5.3, 0.9]}'
ZOOM='"fx": [40, 41.5, 43], "fy": 40, "lens": {"model": "radial-tangential",
    "coefficients": [[-0.4, 0, 0, 0], [-0.3, 0.07, 0, 0], [-0.2, 0, 0.001, 0]]}'
PINHOLE='"fx": 48, "fy": 48'

# view NUMBER ALONG CAMERA: a view of the scene's files. Without ALONG it has no depth.
view() {
    printf '{"texture": "view%s.y4m", "poses": "view%s-poses.txt",' "$1" "$1"
    [ -z "$2" ] || printf '"depth": "view%s-depth.y4m",
        "depth_scale": {"near": 1, "far": 30, "along": "%s"},' "$1" "$2"
    printf '"camera": {"cx": 23.5, "cy": 15.5, %s}}' "$3"
}

# Random decisions reach every tool, whatever the pictures show. Odd seeds also change the cameras.
agree() {
    echo "{\"views\": [$1]}" >lenses.json
    for seed in 1 2 4; do
        OPTIONS="--random-seed $seed --frames 3 ${2:-}" PRESETS=slow \
            "$root/conformance/compare" "$build" lenses.json
    done
}

the_specification_agrees_on_spheres() {
    scene . --moving
    agree "$(view 0 ray "$SPHERE"), $(view 1 ray "$SPHERE")"
    agree "$(view 0 axis "$SPHERE"), $(view 1 ray "$SPHERE")" '--disable pdc'
    agree "$(view 0 '' "$SPHERE"), $(view 1 '' "$SPHERE")"
}

the_specification_agrees_on_mixed_models() {
    scene . --moving
    agree "$(view 0 ray "$FISHEYE"), $(view 1 axis "$RATIONAL")"
    agree "$(view 0 ray "$PINHOLE"), $(view 1 axis "$FISHEYE")" --lossless
    agree "$(view 0 '' "$RATIONAL"), $(view 1 ray "$SPHERE")"
    agree "$(view 0 ray "$ZOOM"), $(view 1 axis "$PINHOLE")"
    agree "$(view 0 ray "$ZOOM"), $(view 1 axis "$FISHEYE")" '--disable lens'
}

the_specification_agrees_on_estimated_distortion() {
    scene .
    for seed in 1 3 5 7; do
        OPTIONS="--random-seed $seed" PRESETS=slow "$root/conformance/compare" "$build" view0.y4m
    done
}

a_decoded_folder_has_the_lenses() {
    scene . --moving
    echo "{\"views\": [$(view 0 ray "$ZOOM"), $(view 1 axis "$FISHEYE")]}" >lenses.json
    encode lenses.json --frames 3 -o lenses.mvd
    mvddec lenses.mvd -o out
    tr -d ' \n' <out/rig.json >flat
    grep -F '"along":"ray"},"camera":{"fx":[40,41.5,43],"fy":40,' flat
    grep -F '[[-0.4,0,0,0],[-0.3,0.07,0,0],[-0.2,0,0.001,0]]' flat
    grep -F '"lens":{"model":"fisheye","coefficients":[-0.12,0.002,0,1e-05]}' flat
    mvdinfo lenses.mvd | grep 'fisheye lens'
    json_is lenses.mvd along '"ray"'
}

a_bad_lens_gets_its_place_and_cause() {
    scene . --moving
    refused() {
        echo "{\"views\": [$(view 0 "$2" "\"fy\": 9, $3")]}" >bad.json
        ends 1 "$1" encode bad.json -o bad.mvd
    }
    refused 'along: expected "axis" or "ray"' radial '"fx": 9'
    refused 'lens.model: expected' ray '"fx": 9, "lens": {"model": "omni"}'
    refused 'expected four numbers' ray '"fx": 9, "lens": {"model": "fisheye", "coefficients": [1]}'
    refused 'has none' ray '"fx": 9, "lens": {"model": "equirectangular", "coefficients": [1]}'
    refused 'thin-prism' ray '"fx": 9,
        "lens": {"model": "radial-tangential", "coefficients": [0, 0, 0, 0, 0, 0, 0, 0, 1]}'
    refused 'skew: has 3 frames' ray '"fx": [9, 9], "skew": [0, 0, 0]'
    refused 'fx\[1\]' ray '"fx": [9, -9]'
}

check the_specification_agrees_on_spheres
check the_specification_agrees_on_mixed_models
check the_specification_agrees_on_estimated_distortion
check a_decoded_folder_has_the_lenses
check a_bad_lens_gets_its_place_and_cause
