# Each station hears its two neighbours, and sends to the next.
version: 1
phy: 11b
warmup: 10s
duration: 40s
stations:
  - {name: a, to: b}
  - {name: b, to: c}
  - {name: c, to: d}
  - {name: d, to: e}
  - {name: e, to: f}
  - {name: f, traffic: none}
topology:
  default: down
  links: [{between: [a, b]}, {between: [b, c]}, {between: [c, d]}, {between: [d, e]}, {between: [e, f]}]
