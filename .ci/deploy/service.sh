# shellcheck shell=bash
# Sourced by the tests of the Debian package, which is their first argument. It
# installs the package, and stands in for systemd.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/isolated.sh"
package=$(realpath "$1")
cd "$work" || exit
export PATH=/usr/sbin:/usr/bin:/sbin:/bin

disposable /etc /srv /usr /var
# An empty /run hides any running systemd from the package's scripts.
mount -t tmpfs -o mode=755 tmpfs /run
install_package() { dpkg --path-include='/usr/share/*' --install "$package" >>dpkg.log 2>&1; }
install_package

unit=/usr/lib/systemd/system/tostd.service config=/etc/tostd/tostd.toml
# shellcheck disable=SC2034
inbox=/var/lib/tostd/inbox outbox=/var/lib/tostd/outbox manual=/usr/share/doc/tostd samples=$manual/testdata/inbox
setting() { sed -n "s/^$1=//p" $unit; }

# start_service runs the unit's command with its user and capability, and sets $daemon.
start_service() {
	local capability command
	capability=$(setting AmbientCapabilities | sed 's/^CAP_\(.*\)/\L\1/')
	read -ra command <<<"$(setting ExecStart)"
	(
		umask "$(setting UMask)"
		exec setpriv --reuid "$(setting User)" --regid "$(setting Group)" --clear-groups --no-new-privs --reset-env \
			--bounding-set "-all,+$capability" --inh-caps "+$capability" --ambient-caps "+$capability" "${command[@]}"
	) >>daemon.log 2>&1 &
	daemon=$!
}

stop_service() { kill -TERM "$daemon" && wait "$daemon"; }

healthy() { tostd health --config $config; }

emptied() { [[ -z $(find "$1" -type f) ]]; }

# restarts waits for the daemon's end, and reports whether the unit then starts it again.
restarts() {
	local status=0
	wait "$daemon" 2>/dev/null || status=$?
	((status <= 128)) || status=SIG$(kill -l $status)
	[[ $(setting Restart) == always && " $(setting RestartPreventExitStatus) " != *" $status "* ]]
}
