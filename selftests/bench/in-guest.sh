# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The steps that measure.py strings together and runs in a guest. Each prints its figures.
set -euo pipefail

# devices PREFIX COUNT [QUEUES]: make PREFIX0 and so on, silent but for the probe's packets.
devices() {
	local n
	echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
	for ((n = 0; n < $2; n++)); do
		echo "link add $1$n up txqueuelen 1000 numtxqueues ${3:-1} type dummy"
	done | ip -batch -
}

# clear_devices COUNT [PREFIX]
clear_devices() {
	local n
	for ((n = 0; n < $1; n++)); do
		echo "qdisc del dev ${2:-d}$n root"
	done | tc -batch -
}

# probe PARAMETER...
probe() {
	modprobe qdisc_probe "$@"
	cat /proc/qdisc_probe
	rmmod qdisc_probe
}

tracing=/sys/kernel/tracing

# count_calls FUNCTION...: count them until `counted`. The compiler may have added to a name.
count_calls() {
	local name
	[[ -e $tracing/trace ]] || mount -t tracefs tracefs $tracing
	for name; do
		echo "p:calls/$name $(grep -m1 -oP " [tT] \K$name\b\S*" /proc/kallsyms)"
	done >$tracing/kprobe_events
	cat /proc/net/dev >devices.before
	echo >$tracing/trace
	echo 'calls:*' >$tracing/set_event
}

# counted DEVICE: the number of calls, and of packets that the device has sent meanwhile.
counted() {
	echo >$tracing/set_event
	sed -n '/entries-written/ { s|.*written: [0-9]*/\([0-9]*\).*|\1|p; q }' $tracing/trace
	awk -v dev="$1:" '$1 == dev { sent = $11 - sent } END { print sent }' devices.before /proc/net/dev
}

# own_queues DEVICE: each of two CPUs sends by a queue of its own.
own_queues() {
	echo 1 >"/sys/class/net/$1/queues/tx-0/xps_cpus"
	echo 2 >"/sys/class/net/$1/queues/tx-1/xps_cpus"
}

# Kernel memory in KiB, after what waits for RCU has been freed.
kernel_memory() {
	sleep 2
	echo 1 >/proc/sys/vm/stat_refresh
	awk '/^(SUnreclaim|VmallocUsed|Percpu):/ { sum += $2 } END { print sum }' /proc/meminfo
}

# memory BATCH: the bytes that the batch allocates.
memory() {
	local before
	before=$(kernel_memory)
	tc -batch "$1"
	echo $((($(kernel_memory) - before) * 1024))
}

# load BATCH: the microseconds that the batch takes.
load() {
	local begin=${EPOCHREALTIME/./}
	tc -batch "$1"
	echo $((${EPOCHREALTIME/./} - begin))
}

# load_batch DEVICE CLASSES: the microseconds that those classes take as one transaction.
load_batch() {
	PYTHONPATH=${BASH_SOURCE[0]%/*}/../net python3 "${BASH_SOURCE[0]%/*}/load_batch.py" "$@"
}

# class_digest DEVICE: the number of its classes, and a checksum of their options.
class_digest() {
	tc class show dev "$1" >classes
	wc -l <classes
	cksum <classes
}

# sender -- r0 [this namespace] r1 -- receiver, with packets of one MTU as from a real wire.
router() {
	local n=0 end
	echo 1 >/proc/sys/net/ipv4/ip_forward
	for end in sender receiver; do
		ip netns add $end
		ip link add r$n up type veth peer name eth0 netns $end
		ip address add 198.18.$n.1/24 dev r$n
		ip -n $end -batch - <<-EOF
			link set eth0 up gso_max_segs 1
			address add 198.18.$n.2/24 dev eth0
			route add default via 198.18.$n.1
		EOF
		n=$((n + 1))
	done
	ip netns exec receiver iperf3 --server --daemon
	sleep 1
	ip netns exec sender iperf3 --client 198.18.1.2 --parallel 4 --time 0 --interval 0 \
		--zerocopy --congestion cubic >/dev/null &
}

# Set $now in microseconds, $idle in nanoseconds, and r1's $bytes and $packets.
read_counters() {
	idle=$(awk '/\.idle_sleeptime/ { print $3 }' /proc/timer_list)
	read -r bytes </sys/class/net/r1/statistics/tx_bytes
	now=${EPOCHREALTIME/./}
	read -r packets </sys/class/net/r1/statistics/tx_packets
}

# shape_at CHANGE KBITS SECONDS: apply the tc line CHANGE, with KBITS in place of each @, and set
# $sent in kbit/s, $busy in nanoseconds per packet and the CPU's $load in percent.
shape_at() {
	local now idle bytes packets was
	tc -batch - <<<"${1//@/$2kbit}"
	sleep 0.3
	read_counters
	was=("$now" "$idle" "$bytes" "$packets")
	sleep "$3"
	read_counters
	sent=$(((bytes - was[2]) * 8000 / (now - was[0])))
	busy=$((((now - was[0]) * 1000 - (idle - was[1])) / (packets - was[3])))
	load=$((100 - (idle - was[1]) / 10 / (now - was[0])))
}

# keeps CHANGE KBITS SECONDS: as shape_at, and succeed if that rate was sent within 2%.
keeps() {
	shape_at "$@"
	((sent * 100 >= $2 * 98 && sent * 100 <= $2 * 102))
}

# top_rate CHANGE KBITS: print the busy time per packet at KBITS, and the highest rate that is
# kept. The rate only rises, since a full CPU that has lost its queue does not get it back: by 15%
# while a tenth of the CPU is idle, and then by 2% until three rates in a row are missed.
top_rate() {
	local sent busy load rate=$2 kept=$2 missed=0
	sleep 1
	keeps "$1" "$rate" 2 || { echo "sent $sent kbit/s when set to $rate" >&2; return 1; }
	echo "$busy"
	while ((missed < 3)); do
		rate=$((rate * (load < 90 ? 115 : 102) / 100))
		if keeps "$1" $rate 1; then
			kept=$rate missed=0
		else
			missed=$((missed + 1))
		fi
	done
	echo "$kept"
}
