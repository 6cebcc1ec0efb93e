#!/bin/sh
# Unpacks Debian's kernel into a cache folder, without installing it, and prints
# the folder. It then holds vmlinuz; in modules/ what mac80211_hwsim, tun and WPA2
# need, named so that they sort in the order to load them; and in bin/ hostapd and
# wpa_supplicant, whose libraries must be installed.
set -eu
PATH=$PATH:/usr/sbin:/sbin

package=$(apt-cache depends linux-image-amd64 | sed -n 's/^ *Depends: \(linux-image-.*\)/\1/p' | head -n 1)
if [ -z "$package" ]; then
	echo "apt does not know linux-image-amd64: run apt-get update on Debian for amd64" >&2
	exit 1
fi
release=${package#linux-image-}
cache=${XDG_CACHE_HOME:-$HOME/.cache}/lmac
kernel=$cache/$release-$(cksum <"$0" | cut -d" " -f1)

if [ ! -d "$kernel" ]; then
	mkdir -p "$cache"
	work=$(mktemp -d "$cache/unpack.XXXXXX")
	trap 'rm -rf "$work"' EXIT
	cd "$work"
	apt-get download -qq "$package" hostapd wpasupplicant >&2
	dpkg -x ./linux-image*.deb root
	dpkg -x ./hostapd*.deb wpa
	dpkg -x ./wpasupplicant*.deb wpa
	[ -d root/lib ] || ln -s usr/lib root/lib
	depmod -b root "$release"
	mkdir -p kernel/modules kernel/bin
	find wpa -type f -path "*/sbin/*" \( -name hostapd -o -name wpa_supplicant \) -exec cp {} kernel/bin \;
	cp "root/boot/vmlinuz-$release" kernel/vmlinuz
	modprobe -d root -S "$release" --show-depends -a mac80211_hwsim tun ccm ctr cmac >depends
	order=10
	for module in $(awk '$1 == "insmod" && !seen[$2]++ { print $2 }' depends); do
		order=$((order + 1))
		cp "$module" "kernel/modules/$order-$(basename "$module")"
	done
	mv -T kernel "$kernel"
fi
echo "$kernel"
