#!/usr/bin/env bash
# One study on several nodes, going on in a new allocation whenever the time limit comes.
#   cd8 certs certs && sbatch cd8.sbatch study.toml runs/big
# The study, the run folder and certs/ must be on a shared file system, and cd8 on the PATH of every node.
#SBATCH --job-name=cd8
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@120
set -u

study=${1:?Give the study file}
out=${2:?Give the run folder}
certs=${CD8_CERTS:-certs}
port=${CD8_PORT:-4053}
most_restarts=${CD8_MOST_RESTARTS:-20}

cd8 run "$study" --out "$out" --threads 0 --listen "0.0.0.0:$port" --advertise "$(hostname):$port" --certs "$certs" &
coordinator=$!

# Losing a node or a worker must not end the step.
srun --no-kill --kill-on-bad-exit=0 --wait=0 --cpu-bind=none cd8 worker --join "$(hostname):$port" --certs "$certs" --idle-exit 10m &
workers=$!

# Two minutes before the limit, SIGTERM makes the coordinator save and exit with 3.
out_of_time=false
trap 'out_of_time=true; kill -TERM "$coordinator"' USR1
wait "$coordinator"
status=$?
if $out_of_time; then
  wait "$coordinator"
  status=$?
fi
kill -TERM "$workers" 2>/dev/null

# A run stopped by its own budget also exits with 3, and is not requeued.
if $out_of_time && [ "$status" -eq 3 ] && [ "${SLURM_RESTART_COUNT:-0}" -lt "$most_restarts" ]; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
