#!/usr/bin/env bash
# Run slurm.sh against a one-node Slurm cluster of its own on 127.0.0.1.
#
# Usage: test-slurm.sh RENDER_BINARY
#
# Needs Linux, root, Slurm and MUNGE.
set -euo pipefail
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/test-common.sh" "$@"
need munged mungekey slurmctld slurmd sbatch unshare
((EUID == 0)) || fail "slurmd needs root"

# Nothing may lead the commands to a real cluster.
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}" "${!SCANCEL_@}" "${!SINFO_@}"
export SLURM_CONF=$tmp/slurm.conf
mkdir state spool
cat >slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$tmp/munge.socket
StateSaveLocation=$tmp/state
SlurmdSpoolDir=$tmp/spool
SlurmctldPidFile=$tmp/slurmctld.pid
SlurmdPidFile=$tmp/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=6
PartitionName=test Nodes=localhost Default=YES
CONF

queue_is_empty() { local jobs; jobs=$(squeue --noheader) && [[ -z $jobs ]]; }
node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }

mungekey --create --keyfile="$tmp/munge.key"
munged --foreground --socket="$tmp/munge.socket" --key-file="$tmp/munge.key" \
    --pid-file="$tmp/munge.pid" --seed-file="$tmp/munge.seed" >munged.log 2>&1 &
servers+=($!)
await test -S munge.socket
# The daemons listen at the address of the host's name, so they get the name localhost.
for daemon in slurmctld slurmd; do
    unshare --uts sh -c "hostname localhost && exec $daemon -D" >"$daemon.log" 2>&1 &
    servers+=($!)
done
await node_is_idle

# Jobs would outlive the daemons. The subshell keeps a timeout from ending the clean-up.
stop_jobs() { scancel --partition=test && (await queue_is_empty); }

picture="$out/the end.png"
submit() { ./slurm.sh "$1" "$2" "${out##*/}/the end.png" --cpus-per-task=2 >merge-id 2>recipe.log; }

await_merge() {
    await queue_is_empty
    cp "$picture.log" merge.log
    expect "the merge job" "$(squeue --noheader --states=all --jobs="$(<merge-id)" --format=%T)" "$1"
}

expect_picture() {
    await_merge COMPLETED
    cmp "$1" "$picture" || fail "the picture differs from a single run's"
    rm "$picture" "$picture.log"
    expect "files beside the output" "$(ls -A "$out")" ""
}

# Shard 3 fails too, which keeps the shards' logs there to be read.
touch spy/break-3
kill_part_way 2/3 submit 'scene a.toml' 3
await_merge FAILED
expect "finished shards" "$(runs 0)" "1/3 2/3"
grep -q 'resuming from 2.part.partial: [1-9]' "$out"/*.parts/*/2.log || fail "no bands were kept"
grep -q '^2/3 0 .*--threads 2 --resume ' spy/runs || fail "--threads or --resume is wrong"
pass "a shard killed part-way goes on from its finished bands"

expect "failed attempts" "$(runs 1)" "3/3 3/3 3/3"
grep -q 'missing shards.*: 3/3$' merge.log || fail "the missing shard is not named"
[[ ! -e $picture ]] || fail "a failed run wrote a picture"
pass "the merge job's log names a shard that failed for good"

rm spy/break-3
forget_runs
submit 'scene a.toml' 3
expect_picture a.png
expect "shards drawn again" "$(runs 0)" "3/3"
pass "a second run draws only that shard, and the picture is identical"

touch spy/break-2
submit 'scene b.toml' 3
await_merge FAILED
rm spy/break-2
forget_runs
kill_part_way 1/3 submit 'scene a.toml' 3
expect_picture a.png
expect "shards drawn" "$(runs 0)" "1/3 2/3 3/3"
pass "one run outlives a kill, and uses no work from another scene"
