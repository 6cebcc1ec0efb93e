phy: 11b
mac: dcf
stations:
  - {name: crier, count: 3, to: broadcast}
  - {name: talker, count: 3}
