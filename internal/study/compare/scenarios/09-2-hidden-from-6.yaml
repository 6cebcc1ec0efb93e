# Two such groups, of which the smaller suffers.
version: 1
phy: 11b
warmup: 10s
duration: 40s
stations:
  - {name: west, count: 2, to: ap}
  - {name: east, count: 6, to: ap}
  - {name: ap, traffic: none}
topology:
  links: [{between: [west, east], state: down}]
