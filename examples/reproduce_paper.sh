#!/usr/bin/env bash
# The paper's whole study, through the public command line. Stop it at any time and run it again:
# it computes only what the store lacks.
#
#     examples/reproduce_paper.sh [STORE [FIGURES [STAGE FLAGS...]]]
#
# STORE defaults to examples/paper.zarr, which is complete; name a new one to recompute it all.
set -euo pipefail

here=$(dirname "$0")
store=${1:-$here/paper.zarr}
figures=${2:-figures}
flags=("${@:3}")

stage() {
    netfrac "$1" --config "$here/configs/$2.yaml" --out "$store" ${flags[@]+"${flags[@]}"} "${@:3}"
}

stage single-bond-window paper
stage initiate paper
stage propagate paper
stage propagate paper --nu 0.1 --seeds 0:5 --planar
stage gloc-scan paper
for size in paper-half paper-double; do
    stage initiate "$size"
    stage propagate "$size"
done

# More seeds, for the claims that those leave open
stage initiate paper --seeds 0:40000
stage propagate paper --nu 0.05,0.1 --seeds 0:500
stage initiate paper-half --nu 0.01 --seeds 0:20000
stage initiate paper-double --nu 0.01,0.05,0.1 --seeds 0:5000

netfrac superpose "$store" --config "$here/configs/paper.yaml"

netfrac merge "$store" --out "$store"
netfrac analyze claims "$store"
netfrac plot all "$store" --out "$figures"
