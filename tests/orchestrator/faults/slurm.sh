#!/bin/sh
# A one-node Slurm, in network and host-name namespaces of its own: slurm.sh FOLDER COMMAND...
set -eu
home=$1
shift
ip link set lo up
ip address add 127.0.0.2/8 dev lo
hostname localhost
mkdir "$home/state" "$home/spool"
head -c 1024 /dev/urandom >"$home/key"
chmod 600 "$home/key"
export SLURM_CONF="$home/slurm.conf"
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
KillWait=2
AuthInfo=socket=$home/munge
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/controller.pid
SlurmdPidFile=$home/node.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000 State=UNKNOWN
PartitionName=main Nodes=localhost Default=YES State=UP
END
munged -F --force --key-file="$home/key" --socket="$home/munge" --pid-file="$home/munge.pid" \
    --seed-file="$home/seed" >"$home/munge.log" 2>&1 &
daemons=$!
trap 'kill $daemons' EXIT
until [ -S "$home/munge" ]; do sleep 0.1; done
slurmctld -D >"$home/controller.log" 2>&1 &
daemons="$daemons $!"
slurmd -D -N localhost >"$home/node.log" 2>&1 &
daemons="$daemons $!"
for _ in $(seq 100); do
    sinfo --noheader 2>/dev/null | grep -q idle && break
    sleep 0.2
done
"$@"
# Cancelling a job only asks for its end, so Slurm must outlive the jobs. None may be left.
for _ in $(seq 200); do
    [ -z "$(squeue --noheader)" ] && exit 0
    sleep 0.2
done
squeue >&2
exit 1
