# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the scripts that run in a guest share.

fail() {
	echo "$*" >&2
	exit 1
}

# await WHAT COMMAND...: the simulated clock runs on while a program waits for the host's files,
# so no fixed sleep covers its start.
await() {
	local what=$1 deadline=$((SECONDS + 120))
	shift
	until "$@"; do
		((SECONDS < deadline)) || fail "gave up waiting for $what"
		sleep 0.1
	done
}

# listens NAMESPACE: iperf3's server is ready there.
listens() {
	[[ $(ip netns exec "$1" ss -Hltn) ]]
}
