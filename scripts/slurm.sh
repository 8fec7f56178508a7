#!/usr/bin/env bash
# Brings up Slurm with three nodes in a network namespace, and takes the shipped job through a requeue and a lost node.
# Then runs the study quietly in one process, and compares the posteriors byte for byte. It takes about four minutes.
# Needs Linux, root, python3, and Debian's slurmctld, slurmd, slurm-client and munge. It touches no Slurm of the machine.
set -euo pipefail
# shellcheck source=scripts/cluster-common.sh
. "$(dirname "$0")/cluster-common.sh"
# shellcheck source=scripts/sleeper.sh
. "$(dirname "$0")/sleeper.sh"
PATH=$PATH:/usr/sbin:/sbin

if [ "${1:-}" != --inside ]; then
  require_tools unshare ip munged slurmctld slurmd sbatch python3
  [ "$(id -u)" -eq 0 ] || fail "Slurm's daemons need root."
  find_cd8
  # With process ids of its own, whatever Slurm has started ends with this script.
  exec unshare --net --uts --pid --fork --mount-proc --kill-child "$0" --inside
fi

[ -z "$(ip -o link show up)" ] || fail "--inside is for the script's own use, in a new network namespace."
work=$(mktemp -d)
chmod 755 "$work"
cd "$work"
echo "Logs and run folders are in $work until the run passes."
export SLURM_CONF=$work/slurm.conf
nodes=(n1 n2 n3)

configure() {
  cat <<CONF
ClusterName=trial
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
SlurmdUser=root
AuthInfo=socket=$work/munge.socket,cred_expire=10
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmctldPidFile=$work/slurmctld.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdSpoolDir=$work/spool-%n
SlurmdPidFile=$work/slurmd-%n.pid
SlurmdLogFile=$work/slurmd-%n.log
CONF
  for node in "${nodes[@]}"; do
    echo "NodeName=$node NodeHostname=localhost NodeAddr=127.0.0.1 Port=1700${node#n} CPUs=1"
  done
  echo "PartitionName=all Nodes=ALL Default=YES MaxTime=INFINITE State=UP"
}

start_slurm() {
  hostname localhost
  ip link set dev lo up
  # Slurm's address look-up fails on a machine that has only 127.0.0.1.
  ip address add 127.0.0.2/8 dev lo
  configure >slurm.conf
  (umask 077 && head -c 128 /dev/urandom >munge.key)
  munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
    --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" 2>munge.log &
  wait_until 20 test -S munge.socket || fail "munged did not start."
  mkdir state
  slurmctld -D >/dev/null 2>&1 &
  for node in "${nodes[@]}"; do
    mkdir "spool-$node"
    slurmd -D -N "$node" >/dev/null 2>&1 &
  done
  wait_until 60 has_idle_nodes || fail "the nodes did not come up."
}

has_idle_nodes() { [ "$(sinfo --noheader --states=idle --format=%D 2>/dev/null)" = ${#nodes[@]} ]; }
job_has() { [[ $(scontrol show job "$job") == *"$1"* ]]; }
submit() { sbatch --parsable --nodes=${#nodes[@]} --output="$2.log" "$root/cluster-config/slurm/cd8.sbatch" "$1" "$2"; }
has_logged() { [ "$(grep -c "$2" out/run.log 2>/dev/null)" -ge "$1" ] 2>/dev/null; }

start_slurm
write_sleeper study
sed -i 's/^draws = .*/draws = 300/' study/study.toml
mkdir bin
ln -s "$CD8" bin/cd8
"$CD8" certs certs >/dev/null
PATH=$work/bin:$PATH

echo "A good job."
job=$(submit "$root/examples/yfv/study.toml" good)
wait_until 300 job_has JobState=COMPLETED || fail "the job did not complete: $(tail -5 good.log)"
! grep error good.log || fail "a good job logged an error."

echo "A job whose time limit is brought forward."
job=$(CD8_ALLOW=study/study.toml submit study/study.toml out)
wait_until 120 has_logged 3 'joined from' || fail "the workers did not join: $(tail -5 out.log)"
wait_until 120 grep -qs '"rows":[1-9][0-9]' out/progress.json || fail "no draws were made."
scontrol update job "$job" TimeLimit=2
wait_until 120 job_has Restarts=1 || fail "the job was not requeued."
scontrol update job "$job" TimeLimit=60
wait_until 300 has_logged 6 'joined from' || fail "the workers did not join again: $(tail -5 out.log)"
has_logged 1 'resumed after' || fail "the second allocation did not go on from the first."

echo "It loses a node."
scontrol update nodename=n3 state=down reason=trial
wait_until 60 has_logged 1 'is gone' || fail "the lost node's worker was not missed."
wait_until 600 job_has JobState=COMPLETED || fail "the job did not complete: $(tail -5 out.log)"
job_has Restarts=1 || fail "the job did not outlive the node."

HURRY=1 "$CD8" run study/study.toml --out quiet >/dev/null 2>quiet.log
for file in posterior/sleeper.parquet models.parquet; do
  cmp "out/$file" "quiet/$file" || fail "$file differs."
done

cat out.log
echo "A requeue and a lost node: the rows are identical to the quiet run's."
rm -rf "$work"
