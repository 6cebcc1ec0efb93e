phy: 11a
stations:
  - {name: random, count: 3, mac: dcf, traffic: poisson, rate: 2Mb/s, payload: 400}
  - {name: steady, count: 3, mac: l-zc, traffic: constant, rate: 1Mb/s, queue: 2}
  - {name: sparse, count: 3, mac: l-mac, traffic: poisson, rate: 300kb/s, to: sink}
