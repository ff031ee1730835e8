#!/bin/bash
# Runs a description over as many time limits as it takes.
#
#     sbatch examples/slurm.sh DIR FILE [OPTION]...
#
# Two minutes before the limit the run writes a checkpoint, and the job goes back into the queue. If a node
# dies, Slurm requeues the job, which goes on from the last of its regular checkpoints.
# DIR must be on a file system that all nodes share.
#
#SBATCH --job-name=vermis
#SBATCH --ntasks=2
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
folder=${1:?usage: sbatch slurm.sh DIR FILE [OPTION]...}
shift

if ((${SLURM_RESTART_COUNT:-0} == 0)); then
    command=(run --checkpoint-every 30min --out "$folder" "$@")
elif [[ -e $folder/checkpoint || -e $folder/summary.json ]]; then
    command=(resume "$folder")
else
    # The last attempt died before its first checkpoint.
    command=(run --checkpoint-every 30min --out "$folder" --force "$@")
fi

# The shell heeds a signal only while it waits, and mpirun passes this one on to the ranks.
out_of_time=false
trap 'out_of_time=true; kill -USR1 "$launcher"' USR1
mpirun vermis "${command[@]}" &
launcher=$!
until wait "$launcher"; status=$?; ! kill -0 "$launcher" 2>/dev/null; do :; done

if $out_of_time && [[ -e $folder/checkpoint ]]; then
    exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
