#!/usr/bin/env bash
# One study on several nodes, going on in a new allocation whenever the time limit comes.
#   cd8 certs certs && sbatch cd8.sbatch study.toml runs/big
# The study, the run folder and certs/ must be on a shared file system, and cd8 on the PATH of every node.
# If a model is a program, also set CD8_ALLOW to the study's path.
#SBATCH --job-name=cd8
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --no-kill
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

# Losing a node or a worker must not end the step. A worker that is told to stop has not failed, whatever its code says.
# shellcheck disable=SC2016
worker='trap : INT; cd8 worker "$@"; code=$?; case $code in 3 | 130) exit 0 ;; *) exit "$code" ;; esac'
srun --no-kill --kill-on-bad-exit=0 --wait=0 --cpu-bind=none bash -c "$worker" worker \
  --join "$(hostname):$port" --certs "$certs" ${CD8_ALLOW:+--allow "$CD8_ALLOW"} &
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
# A signal to srun itself would abort the step, and Slurm logs SIGTERM as an error. The step may not have started yet.
for _ in $(seq 15); do
  kill -0 "$workers" 2>/dev/null || break
  scancel --quiet --signal=INT "$SLURM_JOB_ID" 2>/dev/null
  sleep 2
done

# A run stopped by its own budget also exits with 3, and is not requeued.
if $out_of_time && [ "$status" -eq 3 ] && [ "${SLURM_RESTART_COUNT:-0}" -lt "$most_restarts" ]; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
