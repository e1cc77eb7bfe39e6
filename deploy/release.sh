#!/usr/bin/env bash
# Builds an archive for each platform, a .deb for each Linux one, and SHA256SUMS.
# It runs in a Git clone on Linux, with Go, zip and dpkg-deb.
#   deploy/release.sh [FOLDER [OS/ARCH...]]
set -euo pipefail
umask 022
export LC_ALL=C TZ=UTC

dist=$(realpath -m "${1:-dist}")
platforms=("${@:2}")
((${#platforms[@]})) || platforms=(linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64)
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# With the commit's time on every file, the same commit gives the same bytes.
SOURCE_DATE_EPOCH=$(git log -1 --format=%ct)
export SOURCE_DATE_EPOCH
stamp() { find "$1" -exec touch --date="@$SOURCE_DATE_EPOCH" {} +; }

# gather FOLDER fills it with all that a release holds besides the program.
gather() {
	deploy/manual.sh "$1"
	mkdir "$1"/{man,completions}
	deploy/licences.sh >"$1/THIRD-PARTY-LICENCES.txt"
	"$work/tostd" manual >"$1/man/tostd.1"
	local shell
	for shell in bash zsh fish; do
		"$work/tostd" completion $shell >"$1/completions/tostd.$shell"
	done
	"$work/tostd" completion powershell >"$1/completions/tostd.ps1"
}

# archive NAME OS packs the folder of that name.
archive() (
	cd "$work"
	stamp "$1"
	if [[ $2 == windows ]]; then
		find "$1" | sort | zip -qX "out/$1.zip" -@
	else
		tar --sort=name --owner=0 --group=0 --numeric-owner --create "$1" | gzip --no-name >"out/$1.tar.gz"
	fi
)

# debian FOLDER ARCH packs an archive's folder in Debian's layout.
debian() {
	local from=$1 root=$work/debian-$2
	local share=$root/usr/share
	install -D "$from/tostd" "$root/usr/bin/tostd"
	install -Dm644 "$from/deploy/tostd.toml" "$root/etc/tostd/tostd.toml"
	install -Dm644 "$from/deploy/tostd.service" "$root/usr/lib/systemd/system/tostd.service"
	install -Dm644 "$from/completions/tostd.bash" "$share/bash-completion/completions/tostd"
	install -Dm644 "$from/completions/tostd.zsh" "$share/zsh/vendor-completions/_tostd"
	install -Dm644 "$from/completions/tostd.fish" "$share/fish/vendor_completions.d/tostd.fish"
	install -Dm644 "$from/man/tostd.1" "$share/man/man1/tostd.1"
	gzip -9 --no-name "$share/man/man1/tostd.1"
	mkdir -p "$share/doc/tostd"
	tar -C "$from" --exclude=./{tostd,man,completions} --create . | tar -C "$share/doc/tostd" --extract

	local size
	size=$(find "$root" -type f -printf '%s\n' | awk '{ sum += $1 } END { printf "%d", sum / 1024 }')
	install -Dm644 -t "$root/DEBIAN" deploy/debian/conffiles
	install -t "$root/DEBIAN" deploy/debian/{postinst,prerm,postrm}
	printf 'Package: tostd\nVersion: %s\nArchitecture: %s\nMaintainer: %s <%s>\nInstalled-Size: %s\n' \
		"${version/-/\~}" "$2" "${DEBFULLNAME:-tostd}" "${DEBEMAIL:-root@localhost}" "$size" |
		cat - deploy/debian/control >"$root/DEBIAN/control"
	(cd "$root" && find usr -type f -exec md5sum {} + | sort -k2 >DEBIAN/md5sums)
	stamp "$root"
	dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$work/out/tostd_${version}_$2.deb" >/dev/null
}

GOOS='' GOARCH='' deploy/build.sh "$work/tostd"
version=$("$work/tostd" version | awk 'NR == 1 { print $2 }')
gather "$work/common"
mkdir -p "$work/out" "$dist"

for platform in "${platforms[@]}"; do
	os=${platform%/*} arch=${platform#*/}
	name=tostd_${version}_${os}_$arch
	cp -r "$work/common" "$work/$name"
	GOOS=$os GOARCH=$arch deploy/build.sh "$work/$name/tostd$(GOOS=$os go env GOEXE)"
	archive "$name" "$os"
	[[ $os != linux ]] || debian "$work/$name" "$arch"
done

cd "$work/out"
sha256sum tostd_* | tee SHA256SUMS
cp ./* "$dist"
