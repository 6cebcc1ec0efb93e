phy: 11b
mac: dcf
stations:
  - {name: left, count: 2, to: ap}
  - {name: right, count: 2, to: ap}
  - {name: ap, traffic: none}
topology:
  links:
    - {between: [left, right], state: down}
