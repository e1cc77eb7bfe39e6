#!/usr/bin/env bash
# Gives an outside uploader an account that can only put files in inbox/NAME, over
# SFTP or rsync. It runs as root beside the Debian package, and needs bindfs.
set -euo pipefail
umask 022

if [[ $# -ne 3 || ! $1 =~ ^[a-z][a-z0-9_-]*$ || ! $2 =~ ^(sftp|rsync)$ || ! -f $3 ]]; then
	echo "usage: $0 NAME sftp|rsync PUBLIC_KEY_FILE" >&2
	echo "NAME is a new user's, in lower case" >&2
	exit 2
fi
name=$1 client=$2 key=$3
folder=/var/lib/tostd/inbox/$name home=/srv/tostd-uploads/$name

needs() { command -v "$1" >/dev/null || { echo "$1 is missing: apt install $2" >&2 && exit 1; }; }
needs bindfs bindfs
needs sshd openssh-server
[[ $client == sftp ]] || needs rrsync 'rsync python3'
id tostd >/dev/null
ssh-keygen -l -f "$key" >/dev/null

useradd --user-group --no-create-home --home-dir "$home" --shell /bin/sh --password '*' "$name"
mkdir -p "$home"/{.ssh,inbox}
chgrp "$name" "$home"
chmod 750 "$home"

if [[ $client == sftp ]]; then
	confinement="ChrootDirectory $home"$'\n\t'"ForceCommand internal-sftp -d /inbox"
else
	confinement="ForceCommand rrsync -wo $home/inbox"
fi
cat >"/etc/ssh/sshd_config.d/tostd-$name.conf" <<END
Match User $name
	$confinement
	AuthenticationMethods publickey
	DisableForwarding yes
	PermitTTY no
END

# The uploader sees the files as its own. On the disk they are tostd's, with modes
# that no client can change.
install -d -o tostd -g tostd -m 2770 "$folder"
chown -hR tostd:tostd "$folder"
chmod -R ug+rwX "$folder"
options=force-user=$name,force-group=$name,create-for-user=tostd,create-for-group=tostd,create-with-perms=0660:ug+D
options+=,chmod-ignore,chown-ignore,chgrp-ignore,xattr-none,nosuid,nodev
options+=,x-systemd.requires-mounts-for=$folder,x-systemd.wanted-by=multi-user.target
echo "$folder $home/inbox fuse.bindfs $options 0 0" >>/etc/fstab
mount "$home/inbox"

# Until sshd has read the confinement, the key would give a shell.
[[ ! -d /run/systemd/system ]] || systemctl try-reload-or-restart ssh
install -m 644 "$key" "$home/.ssh/authorized_keys"
echo "$name can now upload to $folder with $client"
