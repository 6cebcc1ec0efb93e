# Two groups out of each other's range: each has the channel to itself, so the
# throughput adds up to more than 1.
version: 1
mac: l-zc

stations:
  - {name: west, count: 8, to: west-ap}
  - {name: east, count: 8, to: east-ap}
  - {name: west-ap, traffic: none}
  - {name: east-ap, traffic: none}

topology:
  default: down         # only the links below exist
  links:
    - between: west     # one group: every pair within it
    - between: east
    - between: [west, west-ap]
    - between: [east, east-ap]
