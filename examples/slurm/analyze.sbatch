#!/usr/bin/env bash
# Compacts a store, fits its Gumbel law and draws its figures, once the array job has ended:
#
#     sbatch --dependency=afterany:ARRAY_JOB_ID analyze.sbatch results.zarr
#
# afterany, since one failed seed makes its task exit with 1. The log lists such seeds.
#
#SBATCH --job-name=netfrac-analyze
#SBATCH --mem=2G
#SBATCH --time=00:20:00
#SBATCH --output=netfrac-analyze-%j.log
set -euo pipefail

store=${1:-results.zarr}

netfrac merge "$store" --out "$store"
netfrac info "$store"
netfrac analyze gumbel "$store" --json > gumbel.json
netfrac plot all "$store" --out figures
