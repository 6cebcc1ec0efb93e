# Eight L-MAC stations settle. Eight more join after 3 s and fill the schedule,
# and leave again after 8 s. Watch it: lmac run configs/newcomers.yaml
version: 1
mac: l-mac
duration: 10s

stations:
  - {name: resident, count: 8}
  - {name: guest, count: 8, join: 3s, leave: 8s}
