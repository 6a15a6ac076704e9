#!/usr/bin/env bash
# One shard of a stage per array task. All arguments go to netfrac, which must be on the PATH:
#
#     sbatch array.sbatch propagate --nu 0.1,0.2 --seeds 0:250 --out results.zarr
#
# Submit the same line again after a time limit: only the missing seeds are computed.
# For another number of tasks, give sbatch a range with no gaps, as in --array=0-99.
#
#SBATCH --job-name=netfrac
#SBATCH --array=0-9
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=01:00:00
#SBATCH --output=netfrac-%A_%a.log
set -euo pipefail

shard=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN))/$SLURM_ARRAY_TASK_COUNT

# With exec, the SIGTERM at the time limit reaches netfrac, which then saves what it has.
exec netfrac "$@" --shard "$shard" --jobs "${SLURM_CPUS_PER_TASK:-1}"
