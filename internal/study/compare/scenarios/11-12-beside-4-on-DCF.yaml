# Four neighbours stay on DCF.
version: 1
phy: 11b
warmup: 10s
duration: 40s
stations:
  - {name: ours, count: 12}
  - {name: legacy, count: 4, mac: dcf}
