#!/usr/bin/env bash
# Every stage on a small system, with its figures. Usage: examples/demo.sh [DIR]
set -euo pipefail

config=$(dirname "$0")/configs/quick.yaml
out=${1:-demo}
store=$out/results.zarr

stage() { netfrac "$@" --config "$config" --out "$store"; }

stage generate
stage propagate --networks "$store"
stage initiate
stage single-bond-window
stage superpose "$store"
stage gloc-scan
stage propagate --planar --nu 0.1 --seeds 0:5

# A second size, for the convergence figures.
small=(--nx 120 --ny 30 --crack-length 30 --nu 0.1)
stage initiate "${small[@]}" --seeds 0:300
stage propagate "${small[@]}" --seeds 0:20

netfrac plot all "$store" --nx 160 --out "$out/figures"

# A network from files, pulled to rupture.
foam=$(dirname "$0")/foam
netfrac pull --nodes "$foam/nodes.csv" --bonds "$foam/bonds.csv" --eps-max 0.3 --out "$out/foam.zarr"
netfrac plot stress-strain "$out/foam.zarr" --out "$out/figures/stress-strain.png"

# A printed lattice of beams, with a notch.
panel=$(dirname "$0")/honeycomb
netfrac pull --nodes "$panel/nodes.csv" --bonds "$panel/bonds.csv" --grip-depth 2 \
    --element beam --thickness 1 --youngs-modulus 2000 --eps-max 0.015 \
    --crack-length 30 --sides free --out "$out/honeycomb.zarr"
netfrac plot network "$out/honeycomb.zarr" --out "$out/figures/honeycomb.png"

# A design: the four missing bonds that best shield the tip of a crack.
netfrac design --remove 4 --objective initiation --nx 100 --ny 50 --crack-length 50 \
    --confirm-up-to 2 --out "$out/design.zarr"
netfrac plot design "$out/design.zarr" --out "$out/figures/design.png"

# A honeycomb of rubber, crushed until its walls buckle.
netfrac pull --lattice honeycomb --nx 16 --ny 12 --grip-depth 0.1 --element rod --thickness 0.1 \
    --eps-max 2 --load compression --max-stretch 1.25 --out "$out/buckling.zarr"
netfrac plot network "$out/buckling.zarr" --out "$out/figures/buckling.png"

# A gel, unloaded twice on its way to rupture.
netfrac pull --lattice gel --size 7 --chain-length 6 --dispersity 1.5 --breaking-force 30 \
    --load constant-volume --schedule 4:1:5:1 --out "$out/gel.zarr"
netfrac plot stress-strain "$out/gel.zarr" --out "$out/figures/gel.png"

netfrac analyze gumbel "$store" --nx 160
echo "The store has two sizes, so choose one, as in: netfrac analyze tail $store --nx 160"
