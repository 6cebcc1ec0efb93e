#!/bin/sh
# Unpacks Debian's kernel into a cache folder, without installing it, and prints
# the folder. It then holds vmlinuz, and in modules/ what mac80211_hwsim and tun
# need, named so that they sort in the order to load them.
set -eu
PATH=$PATH:/usr/sbin:/sbin

package=$(apt-cache depends linux-image-amd64 | sed -n 's/^ *Depends: \(linux-image-.*\)/\1/p' | head -n 1)
if [ -z "$package" ]; then
	echo "apt does not know linux-image-amd64: run apt-get update on Debian for amd64" >&2
	exit 1
fi
release=${package#linux-image-}
cache=${XDG_CACHE_HOME:-$HOME/.cache}/lmac
kernel=$cache/$release

if [ ! -d "$kernel" ]; then
	mkdir -p "$cache"
	work=$(mktemp -d "$cache/unpack.XXXXXX")
	trap 'rm -rf "$work"' EXIT
	cd "$work"
	apt-get download -qq "$package" >&2
	dpkg -x ./*.deb root
	[ -d root/lib ] || ln -s usr/lib root/lib
	depmod -b root "$release"
	mkdir -p kernel/modules
	cp "root/boot/vmlinuz-$release" kernel/vmlinuz
	modprobe -d root -S "$release" --show-depends -a mac80211_hwsim tun >depends
	order=10
	for module in $(awk '$1 == "insmod" && !seen[$2]++ { print $2 }' depends); do
		order=$((order + 1))
		cp "$module" "kernel/modules/$order-$(basename "$module")"
	done
	mv -T kernel "$kernel"
fi
echo "$kernel"
