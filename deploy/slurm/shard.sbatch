#!/bin/sh
#SBATCH --job-name=tostd-shard
#SBATCH --cpus-per-task=4
#SBATCH --requeue
#SBATCH --open-mode=append

# One task of the array. Arguments: SHARDS FOLDER run|simulate ARGUMENT...
set -u
shards=$1 folder=$2 command=$3
shift 3

# Keep to the allocation, even where the cluster does not confine its jobs.
export GOMAXPROCS="${SLURM_CPUS_PER_TASK:-1}"
tostd "$command" --shard "$SLURM_ARRAY_TASK_ID/$shards" --out "$folder/shards" "$@"
status=$?

# Slurm requeues after a node failure or a preemption, but not after the process
# alone was killed, as for want of memory, or crashed, which ends it by SIGABRT.
if [ $status -gt 128 ] && [ "${SLURM_RESTART_COUNT:-0}" -lt 3 ]; then
	echo "tostd was killed by signal $((status - 128)): requeueing the task" >&2
	scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit $status
