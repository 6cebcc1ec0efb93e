# lmac station --config load.yaml
# A station that only loads the air, with no interface and no privileges. Any
# number can share this file.

radio: udp:127.0.0.1:7711
mac: auto
traffic: poisson
rate: 500kb/s
payload: 1000 # bytes
to: sink      # a receiver in the medium
