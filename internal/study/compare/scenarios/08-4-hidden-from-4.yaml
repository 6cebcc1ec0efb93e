# Two such groups.
version: 1
phy: 11b
warmup: 10s
duration: 40s
stations:
  - {name: west, count: 4, to: ap}
  - {name: east, count: 4, to: ap}
  - {name: ap, traffic: none}
topology:
  links: [{between: [west, east], state: down}]
