# lmac medium --config medium.yaml
# Any flag of "lmac medium" is a key here, with _ for -. Flags and LMAC_*
# variables win over this file.

listen: 127.0.0.1:7711 # 0.0.0.0:7711 admits other hosts, and needs a key
http: 127.0.0.1:7711   # the live page, the API and /metrics; or off
phy: 11b               # paper, 11b, 11a, 11g, 11n, 11ac or 11ax
loss: 0%               # frame errors on every link
max_stations: 256
log_level: info

# scenario: /usr/share/lmac/configs/hidden.yaml # who hears whom
# pcap: /var/lib/lmac/air.pcap
