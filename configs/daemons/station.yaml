# lmac station --config station.yaml
# A station that gives this host an interface on the WLAN. Any flag of
# "lmac station" is a key here, with _ for -.

radio: udp:127.0.0.1:7711 # the medium
mac: auto
tap: lmac0
ip: [10.77.0.0/16]        # a network: any free address in it; or one such as 10.77.0.1/16
# queue: 64               # frames, first in first out, in place of the fair queue
http: 127.0.0.1:7712      # for "lmac status 7712" and /metrics
