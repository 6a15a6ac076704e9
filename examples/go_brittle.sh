#!/usr/bin/env bash
# The study of brittle lattices in docs/beyond.md. Stop it at any time and run it again: it computes
# only what the store lacks.
#
#     examples/go_brittle.sh [STORE [STAGE FLAGS...]]
#
# STORE defaults to examples/brittle.zarr, which is complete; name a new one to recompute it all.
set -euo pipefail

here=$(dirname "$0")
store=${1:-$here/brittle.zarr}
flags=(--lattice triangular --eps-max 0.001 "${@:2}")

# Exit code 1 means that a seed failed. The store keeps its reason, and that is a result too.
stage() {
    netfrac "$@" --out "$store" "${flags[@]}" || [ $? = 1 ]
}

bars=(--element bar)
beams=(--element beam --thickness 0.05,0.2)

# Bars that carry no load never break, and so would hold a crack's front for ever. Their strips are
# pulled apart instead, and the first break of the same strip gives the scale of G.
cracks() {
    stage propagate "${beams[@]}" --advance 200 "$@"
    stage pull "${bars[@]}" "$@"
    stage initiate "${bars[@]}" "$@"
}

first_breaks() {
    stage initiate "${bars[@]}" "$@"
    stage initiate "${beams[@]}" "$@"
}

every_nu=(--nu 0.025,0.05,0.1,0.2)
first_breaks "${every_nu[@]}" --nx 160 --ny 80 --crack-length 70 --seeds 0:150
cracks "${every_nu[@]}" --nx 360 --ny 80 --crack-length 70 --seeds 0:16

# Twice as high
first_breaks --nu 0.1 --nx 320 --ny 160 --crack-length 140 --seeds 0:60
cracks --nu 0.1 --nx 520 --ny 160 --crack-length 140 --seeds 0:8

# In these seeds slender beams hold the front too, until the strip has broken through.
held() {
    stage pull --element beam "$@"
    stage initiate --element beam "$@"
}
low=(--nx 360 --ny 80 --crack-length 70)
held "${low[@]}" --thickness 0.05 --nu 0.05 --seeds 3,10
held "${low[@]}" --thickness 0.05 --nu 0.1 --seeds 0,4
held "${low[@]}" --thickness 0.05 --nu 0.2 --seeds 0,2:6,8,11,15
held "${low[@]}" --thickness 0.2 --nu 0.2 --seeds 4
held --nx 520 --ny 160 --crack-length 140 --thickness 0.05 --nu 0.1 --seeds 3,7

netfrac merge "$store" --out "$store"
