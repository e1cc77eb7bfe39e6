#!/usr/bin/env bash
# Gives COMMAND, such as mail, a digest of what the daemon has done since the last
# digest that it accepted. The time of STAMP_FILE is that of the last digest.
set -euo pipefail

if [[ $# -lt 4 ]]; then
	echo "usage: $0 OUTBOX [HOST]:PORT STAMP_FILE COMMAND [ARGUMENT...]" >&2
	exit 2
fi
outbox=$1 listen=$2 stamp=$3
shift 3

# The minute's overlap takes in a result that was being published during the last digest.
[[ -e $stamp ]] || touch --date='24 hours ago' "$stamp"
since=$(date --utc --date="@$(($(date --reference="$stamp" +%s) - 60))" +%FT%TZ)
began=$(date +%s)

# A daemon that is down must not pass for a quiet night, and a fault is news too.
health=$(tostd health --listen "$listen" 2>&1) || health="NOT WORKING. $health"
status=0
summary=$(tostd status "$outbox" --since "$since" 2>&1) || status=$?
printf 'daemon: %s\n%s\n' "$health" "$summary" | "$@"

((status == 0)) || exit $status
touch --date="@$began" "$stamp"
