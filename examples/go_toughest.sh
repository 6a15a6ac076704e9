#!/usr/bin/env bash
# The study of docs/toughest.md. Stop it at any time and run it again: it computes only what the
# store lacks.
#
#     examples/go_toughest.sh [STORE [STAGE FLAGS...]]
#
# STORE defaults to examples/toughest.zarr, which is complete; name a new one to recompute it all.
set -euo pipefail

here=$(dirname "$0")
store=${1:-$here/toughest.zarr}
flags=("${@:2}")

stage() {
    netfrac "$@" --out "$store" ${flags[@]+"${flags[@]}"}
}

# The toughest constellation at the tip of the paper's strip
tip=(design --objective initiation --restarts 4)
stage "${tip[@]}" --reach 7 --remove 1,2,3,4,5,6,8,10,12 --trials 2000
stage "${tip[@]}" --reach 7 --remove 16,24,32,48,64 --trials 8000

# Would more room help?
stage "${tip[@]}" --reach 10 --remove 64 --trials 8000

# The best cell against its size, and against the stiffness that it keeps
beams=(--element beam --thickness 0.1 --eps-max 0.001)
cells() {
    stage design --objective toughness "$@" --cell 2x2,4x4,6x6,8x8
    stage design --objective toughness "$@" --cell 6x6 --keep-stiffness 0.3,0.7
}
cells --trials 2800
cells --trials 1000 "${beams[@]}"

# Random defects at the density of each best cell, in its specimen at twice the size
random_defects() {
    local cell=$1
    local size=(--nx $((64 * cell)) --ny $((16 * cell)) --crack-length $((20 * cell)))
    # A seed of beams fails if slender bridges never break. It is left out, and the page says so.
    stage propagate "${size[@]}" --advance $((6 * cell)) --seeds 0:20 "${@:2}" || [ $? = 1 ]
}
random_defects 2 --nu 0.167
random_defects 4 --nu 0.208
random_defects 6 --nu 0.074,0.167,0.259
random_defects 8 --nu 0.188
random_defects 2 --nu 0.167 "${beams[@]}"
random_defects 4 --nu 0.167 "${beams[@]}"
random_defects 6 --nu 0.093,0.111,0.194 "${beams[@]}"
random_defects 8 --nu 0.188 "${beams[@]}"

# The tail, and what single bonds and pairs predict for it
every_nu=(--nu 0.01,0.05,0.1,0.2)
stage rare-events "${every_nu[@]}" --down-to 1e-8 --seeds 0:6
stage single-bond-window --pairs 3
netfrac superpose "$store" "${every_nu[@]}"

netfrac merge "$store" --out "$store"
