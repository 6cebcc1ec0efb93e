# Three calls among saturated stations.
version: 1
phy: 11b
warmup: 10s
duration: 40s
to: sink
stations:
  - {name: bulk, count: 6}
  - {name: light, count: 3, traffic: poisson, rate: 64kb/s, payload: 160}
