#!/usr/bin/env bash
# A one-node SLURM on loopback, for trying the SLURM profile. As root, with Debian's slurm-wlm and
# munge installed:
#     tools/one_node_slurm.sh start|stop
set -euo pipefail

# Snakemake's plugin clears SLURM_CONF, so only tests of this script can move the configuration.
CONFIG="${PTALIKE_SLURM_CONF:-/etc/slurm/slurm.conf}"
STATE="${PTALIKE_SLURM_STATE:-/run/ptalike-slurm}"
MARK="# Written by ptalike's one_node_slurm.sh, which replaces and removes this file."
DAEMONS=(slurmd slurmctld munged)
export SLURM_CONF="$CONFIG"

fail() {
    echo "Error: $*" >&2
    exit 2
}

config_is_ours() {
    [[ -f $CONFIG && ! -L $CONFIG && $(head -n 1 "$CONFIG") == "$MARK" ]]
}

# The id of a daemon that this script started and that still runs.
pid_of() {
    local pid
    pid=$(cat "$STATE/$1.pid" 2>/dev/null) || return 1
    [[ $(cat "/proc/$pid/comm" 2>/dev/null) == "$1" ]] || return 1
    grep -qs '^State:[[:space:]]*[^Z[:space:]]' "/proc/$pid/status" && echo "$pid"
}

write_config() {
    local address=$1 host memory
    host=$(hostname -s)
    memory=$(awk '/^MemTotal/ { print int($2 / 1024) }' /proc/meminfo)
    mkdir -p "$(dirname "$CONFIG")"
    cat >"$CONFIG" <<CONF
$MARK
ClusterName=ptalike
SlurmctldHost=$host($address)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$STATE/munge.socket
StateSaveLocation=$STATE/controller
SlurmdSpoolDir=$STATE/spool
SlurmctldPidFile=$STATE/slurmctld.pid
SlurmdPidFile=$STATE/slurmd.pid
SlurmctldLogFile=$STATE/slurmctld.log
SlurmdLogFile=$STATE/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=3600
NodeName=$host NodeAddr=$address CPUs=$(getconf _NPROCESSORS_ONLN) RealMemory=$memory
PartitionName=local Nodes=$host Default=YES MaxTime=INFINITE
CONF
}

start() {
    if [[ -e $CONFIG || -L $CONFIG ]] && ! config_is_ours; then
        fail "$CONFIG was not written by this script, which will not overwrite it"
    fi
    [[ $EUID == 0 ]] || fail "starting SLURM needs root"
    for program in "${DAEMONS[@]}"; do
        command -v "$program" >/dev/null || fail "no $program; install slurm-wlm and munge"
    done
    if pid_of slurmctld >/dev/null; then
        echo "SLURM is already running."
        return
    fi
    # The daemons listen only where the machine's name resolves.
    local address
    address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }') || true
    [[ $address == 127.* ]] || fail "$(hostname) must resolve to loopback; add it to /etc/hosts"
    stop
    trap stop EXIT
    mkdir -p "$STATE/controller" "$STATE/spool"
    chmod 755 "$STATE"
    write_config "$address"
    (umask 077 && head -c 128 /dev/urandom >"$STATE/munge.key")
    munged --key-file="$STATE/munge.key" --socket="$STATE/munge.socket" \
        --pid-file="$STATE/munged.pid" --log-file="$STATE/munged.log" --seed-file="$STATE/seed"
    slurmctld
    slurmd
    for _ in $(seq 60); do
        if [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; then
            trap - EXIT
            echo "SLURM is running. Give Snakemake: --slurm-status-command squeue"
            return
        fi
        sleep 0.5
    done
    tail -n 20 "$STATE"/*.log >&2
    fail "SLURM did not start"
}

stop() {
    local pid
    if config_is_ours && pid_of slurmctld >/dev/null; then
        scancel --partition=local || true
        for _ in $(seq 60); do
            [[ -z $(squeue --noheader 2>/dev/null) ]] && break
            sleep 0.5
        done
    fi
    for daemon in "${DAEMONS[@]}"; do
        pid=$(pid_of "$daemon") || continue
        kill "$pid"
        for _ in $(seq 100); do
            pid_of "$daemon" >/dev/null || continue 2
            sleep 0.1
        done
        kill -KILL "$pid"
    done
    if [[ -f $STATE/munge.key ]]; then rm -r "$STATE"; fi
    if config_is_ours; then rm "$CONFIG"; fi
}

case "${1:-}" in
start | stop) "$1" ;;
*) fail "give start or stop" ;;
esac
