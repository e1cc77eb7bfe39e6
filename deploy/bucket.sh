#!/usr/bin/env bash
# Connects the daemon to object storage through rclone; see docs/buckets.md.
# Each command can be stopped at any moment and run again.
set -euo pipefail

usage() {
	cat >&2 <<-END
		usage: $0 fetch REMOTE INBOX_FOLDER
		       $0 publish OUTBOX_FOLDER REMOTE
		       $0 retire OUTBOX_FOLDER REMOTE DAYS
	END
	exit 2
}

# The file that shows a result folder, or a rejection, to be whole.
seal='\.[0-9a-f]{16}/(manifest|error)\.json$'

# fetch REMOTE FOLDER moves the objects into the inbox. They gather in a hidden
# folder first, so that a slow download does not show a data set in pieces.
fetch() {
	local gathered=$2/.fetching
	mkdir -p "$gathered"
	# Without --ignore-times, a correction of the same size and time would be dropped.
	rclone move --ignore-times --exclude '_temporary/**' "$1" "$gathered"
	cd "$gathered"
	find . -type d -printf '../%P\0' | xargs -0 mkdir -p
	# A download that was killed leaves a .partial file, and its object in the bucket.
	find . -type f -regextype posix-extended -regex '.*\.[0-9a-f]{8}\.partial' -delete
	find . -type f -printf '%P\0' | while IFS= read -rd '' file; do
		mv --force --no-target-directory -- "$file" "../$file"
	done
	find . -mindepth 1 -type d -empty -delete
}

# publish FOLDER REMOTE copies the result folders, each with its seal last. One
# listing serves both passes, so a folder that appears meanwhile waits for the next run.
publish() {
	local files
	files=$(cd "$1" && find . -mindepth 1 -regextype posix-extended \
		-name '.*' ! -regex '.*\.[0-9a-f]{16}/input/.*' -prune -o -type f -printf '%P\n')
	[[ -n $files ]] || return 0
	sed -E "\\%$seal%d" <<<"$files" | rclone copy --checksum --files-from-raw - "$1" "$2"
	sed -En "\\%$seal%p" <<<"$files" | rclone copy --checksum --files-from-raw - "$1" "$2"
}

# retire FOLDER REMOTE DAYS deletes each older result folder that the remote has byte for byte.
retire() {
	local leaving=$1/.retiring sealed folder status=0
	sealed=$(cd "$1" && find . -mindepth 1 -regextype posix-extended \
		\( -name '.*' -o -regex '.*\.[0-9a-f]{16}/input' \) -prune -o -regex ".*$seal" -mmin "+$(($3 * 1440))" -printf '%P\n')
	rm -rf "$leaving"
	while IFS= read -r folder; do
		[[ -n $folder ]] || continue
		folder=${folder%/*}
		if rclone check --quiet --one-way --download "$1/$folder" "$2/$folder" </dev/null; then
			# The daemon and other readers must never see half a folder.
			mv --no-target-directory "$1/$folder" "$leaving"
			rm -rf "$leaving"
			echo "retired $folder"
		else
			echo "kept $folder: its copy in $2 is missing or differs; publish it again" >&2
			status=1
		fi
	done <<<"$sealed"
	return $status
}

case $#:${1-} in
3:fetch) fetch "$2" "$(realpath -m "$3")" ;;
3:publish) publish "$(realpath -e "$2")" "$3" ;;
4:retire)
	# A folder is its own perfect copy, so a path on this machine is refused.
	[[ $3 =~ ^[^/]+: && $4 =~ ^[1-9][0-9]*$ ]] || usage
	retire "$(realpath -e "$2")" "${3%/}" "$4"
	;;
*) usage ;;
esac
