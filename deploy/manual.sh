#!/usr/bin/env bash
# Copies the manual, with its samples and its service and cluster files, into FOLDER.
# A release has no source code, so a link to a source file becomes that file's path.
#   deploy/manual.sh FOLDER
set -euo pipefail

folder=$(realpath -m "${1:?usage: deploy/manual.sh FOLDER}")
cd "$(dirname "$0")/.."
mkdir -p "$folder"
git ls-files -z README.md docs scenarios testdata/{README.md,inbox,layouts} \
	deploy/{tostd.*,add-uploader.sh,bucket.sh,digest.sh,prometheus,slurm,kubernetes} |
	xargs -0 cp --parents --target-directory="$folder"
chmod -R u+w,go=u-w "$folder"

# unlink_sources PAGE rewrites the page's links to what the checkout has and FOLDER lacks.
unlink_sources() {
	local text link label target plain
	text=$(<"$1")
	while IFS= read -rd '' link; do
		label=${link:1} target=${link##*](}
		label=${label%](*}
		target=$(realpath -ms --relative-to=. "$(dirname "$1")/${target%%[#)]*}")
		[[ -e $target && ! -e $folder/$target ]] || continue
		plain="\`$target\` in the source code"
		[[ ${label//\`/} == "$target" ]] || plain="$label ($plain)"
		text=${text//"$link"/"$plain"}
	done < <(grep -zoP '(?<!!)\[[^][]*\]\([^)]+\)' "$1")
	printf '%s\n' "$text" >"$folder/$1"
}

while IFS= read -rd '' page; do
	unlink_sources "$page"
done < <(find "$folder" -name '*.md' -printf '%P\0')
