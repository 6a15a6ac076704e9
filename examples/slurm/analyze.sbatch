#!/usr/bin/env bash
# Compacts a store, runs every analysis that it supports and draws its figures:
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
for what in strength avalanches toughness scaling rcurve gumbel tail window superposition \
    correlation path growth bridging; do
    # Exit code 2 says that the store lacks what this one needs; the log names the command for it.
    netfrac analyze "$what" "$store" --json > "$what.json" || { (($? == 2)) && rm "$what.json"; }
done
netfrac plot all "$store" --out figures
