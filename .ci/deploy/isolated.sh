# shellcheck shell=bash
# Sourced by the tests of deploy/, which need root. It starts the test again on a
# host of its own: its network is loopback alone, and its processes, mounts and
# the folder $work end with it.
set -Eeuo pipefail

if [[ -z ${TOSTD_ISOLATED-} ]]; then
	work=$(mktemp -d)
	trap 'rm -rf "$work"' EXIT
	chmod 755 "$work"
	TOSTD_ISOLATED=$work timeout --signal=KILL 600 unshare --net --uts --ipc --pid --mount-proc --kill-child bash "$0" "$@"
	exit
fi
work=$TOSTD_ISOLATED
top=$(realpath "$(dirname "$0")/../..")
ip link set lo up
hostname localhost

# fail MESSAGE ends the test with the logs in $work.
fail() {
	echo "FAIL: $1"
	find "$work" -maxdepth 3 -name '*.log' -exec tail --verbose --lines 25 {} +
	exit 1
} >&2
trap 'fail "$0:$LINENO: $BASH_COMMAND"' ERR

# disposable FOLDER... lets the test change the real system's folders until it ends.
disposable() {
	local folder
	for folder; do
		mkdir -p "$work"/{upper,scratch}"$folder"
		mount -t overlay overlay -o "lowerdir=$folder,upperdir=$work/upper$folder,workdir=$work/scratch$folder" "$folder"
	done
}

# eventually COMMAND... waits up to three minutes for the command to succeed.
eventually() {
	local deadline=$((SECONDS + 180))
	until "$@" >/dev/null 2>&1; do
		((SECONDS < deadline)) || fail "waited in vain for: $*"
		sleep 0.1
	done
}

# exists PATTERN reports whether any path matches.
exists() { compgen -G "$1" >/dev/null; }

# decides_ticlopidine OUTBOX requires the paper's result for the sample study.
decides_ticlopidine() {
	eventually exists "$1/ticlopidine.parquet.*/results.jsonl"
	python3 - "$1"/ticlopidine.parquet.*/results.jsonl <<-'EOF'
		import json, sys
		study = json.load(open(sys.argv[1]))
		assert (study["tost"]["decision"], study["decision"]) == ("not_shown", "equivalent"), study
		assert abs(study["alpha_tost"]["level"] - 0.05752) <= 1e-4, study
	EOF
}

# same_results FOLDER FOLDER requires two result folders to agree in all but provenance.
same_results() {
	python3 - "$1/results.jsonl" "$2/results.jsonl" <<-'EOF'
		import json, sys
		first, second = ([json.loads(line) | {"provenance": None} for line in open(path)] for path in sys.argv[1:])
		assert first and first == second, "the results differ"
	EOF
}

# A batch of 81 studies, in the summary layout.
batch=$top/internal/audit/refcases/cases.csv

# slow_batch prints 8,100 studies, which take minutes at a fine tolerance.
slow_batch() { awk 'NR == 1 { print; next } { rows[NR] = $0 } END { for (i = 0; i < 100; i++) for (r = 2; r <= NR; r++) print i "-" rows[r] }' "$batch"; }

# crash PID gives a tostd a fatal error of the Go runtime.
crash() { kill -SEGV "$1"; }
