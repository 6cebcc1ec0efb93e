# Read by packaging/deb, which sets the variables.
name: lmac
version: ${VERSION}
arch: ${DEBIAN_ARCH}
section: net
priority: optional
maintainer: The lmac project
homepage: https://github.com/learning-mac/lmac
license: MIT
description: |-
  WLAN of learning, collision-free MACs
  lmac runs a WLAN with real backoff and collisions: emulated between processes
  and containers, simulated in one process, or on Wi-Fi cards in monitor mode.
umask: 0o022
contents:
  - {src: "dist/${ARCH}/lmac", dst: /usr/bin/lmac, expand: true}
  - {src: systemd/*.service, dst: /usr/lib/systemd/system/}
  - {src: systemd/*.socket, dst: /usr/lib/systemd/system/}
  - {src: ../lmac-docker.socket, dst: /usr/lib/systemd/system/sockets.target.wants/lmac-docker.socket, type: symlink}
  - {src: systemd/*.conf, dst: /usr/share/lmac/systemd/}
  - {src: configs/daemons/medium.yaml, dst: /etc/lmac/medium.yaml, type: config|noreplace}
  - {dst: /etc/lmac/stations, type: dir}
  - {src: configs/, dst: /usr/share/lmac/configs, type: tree}
  - {src: dist/doc/, dst: /usr/share/doc/lmac, type: tree}
  - {src: dist/man/*, dst: /usr/share/man/man1/}
  - {src: LICENSE, dst: /usr/share/doc/lmac/copyright}
  - {src: dist/completion/bash, dst: /usr/share/bash-completion/completions/lmac}
  - {src: dist/completion/zsh, dst: /usr/share/zsh/vendor-completions/_lmac}
  - {src: dist/completion/fish, dst: /usr/share/fish/vendor_completions.d/lmac.fish}
scripts:
  postinstall: packaging/debian/postinst
  preremove: packaging/debian/prerm
  postremove: packaging/debian/postrm
