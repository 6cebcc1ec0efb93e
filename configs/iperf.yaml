# An iperf3 server and three clients that share the air:
#   lmac run --netns configs/iperf.yaml
version: 1
phy: 11a
stations:
  - name: server
    background: true
    # iperf3 serves one client at a time, so each gets a port.
    command: for port in 5201 5202 5203; do iperf3 --server --port $port >/dev/null & done; wait
  - name: client
    count: 3
    command: iperf3 --client server --port 520${STATION#client} --time 3 --forceflush
