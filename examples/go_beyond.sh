#!/usr/bin/env bash
# The study of docs/beyond.md. Stop it at any time and run it again: it computes only what the
# store lacks.
#
#     examples/go_beyond.sh [STORE [FIGURES [STAGE FLAGS...]]]
#
# STORE defaults to examples/beyond.zarr, which is complete; name a new one to recompute it all.
set -euo pipefail

here=$(dirname "$0")
store=${1:-$here/beyond.zarr}
figures=${2:-figures}
flags=("${@:3}")

# Exit code 1 means that a seed failed. The store keeps its reason, and that is a result too.
stage() {
    netfrac "$@" --out "$store" ${flags[@]+"${flags[@]}"} || [ $? = 1 ]
}

# Other lattices, and chains
chains=(--lattice triangular --force-law fjc --locking-stretch 1.8 --backbone-stiffness 100)
small=(--ny 32 --crack-length 30 --nu 0.02,0.04,0.08)
for kind in "--lattice triangular,honeycomb,kagome" "${chains[*]}"; do
    read -ra kind <<< "$kind"
    stage initiate "${kind[@]}" "${small[@]}" --nx 96 --seeds 0:150
    stage initiate "${kind[@]}" --ny 32 --crack-length 30 --nu 0.08 --nx 96 --seeds 0:400
    stage propagate "${kind[@]}" "${small[@]}" --nx 144 --advance 60 --seeds 0:15
done

# Slabs of three thicknesses
stage propagate --lattice fcc --periodic z --nx 80 --ny 16 --nz 4,8,16 --crack-length 16 \
    --advance 24 --nu 0.025,0.05,0.1,0.2 --seeds 0:10

# Above ν = 0.2, at the paper's size, at half and at double
stage propagate --nu 0.25,0.3 --seeds 0:50
stage propagate --nu 0.25,0.3 --seeds 0:20 --nx 400 --ny 100 --crack-length 80
stage propagate --nu 0.25,0.3 --seeds 0:5 --nx 1600 --ny 400 --crack-length 320

# Long cracks, and shorter ones in a strip of a quarter of the height
stage propagate --nu 0.1,0.2 --seeds 0:10 --nx 1600 --ny 50 --crack-length 40 --advance 2000
stage propagate --nu 0.1,0.2 --seeds 0:10 --nx 14000 --advance 20000

netfrac merge "$store" --out "$store"
netfrac plot growth "$store" --advance 20000 --out "$figures/growth.png"
netfrac plot scaling "$store" --ny 32 --group-by lattice,force-law --out "$figures/universal.png"
netfrac plot scaling "$store" --lattice fcc --nu 0.025,0.05,0.1 --group-by nz \
    --out "$figures/slabs.png"

# The paper's own ν ≤ 0.2 belong in this one.
both=$(mktemp -d)
trap 'rm -r "$both"' EXIT
netfrac merge "$store" "$here/paper.zarr" --out "$both"
netfrac plot toughness "$both" --lattice none --advance 200 --no-planar --against nu \
    --out "$figures/dense.png"
