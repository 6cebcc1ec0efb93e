# Two senders that cannot hear each other.
version: 1
phy: 11b
warmup: 10s
duration: 40s
stations:
  - {name: west, count: 1, to: ap}
  - {name: east, count: 1, to: ap}
  - {name: ap, traffic: none}
topology:
  links: [{between: [west, east], state: down}]
