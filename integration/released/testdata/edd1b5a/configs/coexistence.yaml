# Learning stations share the air with as many that use 802.11's DCF. The total
# rises above DCF's own, and the DCF stations get the smaller part of it.
version: 1
duration: 30s
warmup: 5s

stations:
  - {name: learner, count: 8, mac: l-mac}
  - {name: legacy, count: 8, mac: dcf}
