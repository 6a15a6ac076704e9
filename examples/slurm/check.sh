#!/usr/bin/env bash
# Runs the two job scripts on a throwaway one-node Slurm cluster on loopback, and compares the
# results with a local run. Needs Debian's slurm-wlm and munge, and netfrac on the PATH.
# The cluster has its own key, socket and ports, and is gone when the script ends.
set -euo pipefail

scripts=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
port=${NETFRAC_SLURM_PORT:-26817}
export PATH=$PATH:/usr/sbin SLURM_CONF=$work/slurm.conf
daemons=()
trap 'kill "${daemons[@]}" 2> /dev/null; wait; rm -rf "$work"' EXIT
cd "$work"
chmod 755 .

cat > slurm.conf << END
ClusterName=netfrac
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=all Nodes=localhost Default=YES State=UP
END

wait_until() {
    for _ in {1..600}; do
        if "$@"; then return; fi
        sleep 1
    done
    echo "Gave up waiting for: $*" >&2
    tail -n 20 ./*.log >&2
    exit 1
}
node_is_idle() { [[ $(sinfo --noheader --format %t) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }
has_results() { compgen -G 'results.zarr/*/part-*' > /dev/null; }

mungekey --create --keyfile munge.key
munged --foreground --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munge.pid" --seed-file "$work/munge.seed" 2> munged.log &
daemons+=($!)
wait_until test -S munge.socket
mkdir state spool
slurmctld -D &> slurmctld.log &
daemons+=($!)
slurmd -D -N localhost &> slurmd.log &
daemons+=($!)
wait_until node_is_idle

small=(propagate --nu 0.1 --nx 160 --ny 40 --crack-length 40)
stage=("${small[@]}" --advance 60 --seeds 0:240)
submit() { sbatch --parsable --array=0-3 "$scripts/array.sbatch" "${stage[@]}"; }

echo "Four tasks start on a new store, and are cancelled part of the way."
array=$(submit)
wait_until has_results
scancel "$array"
wait_until queue_is_empty
netfrac info results.zarr | grep missing

echo "They are submitted again, with the analysis after them."
sbatch --dependency="afterany:$(submit)" "$scripts/analyze.sbatch" results.zarr
wait_until queue_is_empty
grep '"seeds": 240' gumbel.json
test -s figures/rcurve.png

echo "The store must equal that of one local run."
netfrac "${stage[@]}" --out local.zarr
netfrac export results.zarr --table events > cluster.csv
netfrac export local.zarr --table events > local.csv
cmp cluster.csv local.csv

echo "LAMMPS workers must stay apart under srun's MPI variables."
srun --mpi=pmi2 --cpus-per-task 2 netfrac "${small[@]}" --advance 2 --seeds 0:2 \
    --engine lammps --jobs 2 --out lammps.zarr
netfrac merge lammps.zarr --out lammps.zarr | grep ': 2 seeds'

echo "The Slurm check passed."
