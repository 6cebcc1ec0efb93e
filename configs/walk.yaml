# A laptop walks out of range of its access point and back, beside a desk that stays put.
version: 1
phy: 11n
mac: dcf
duration: 30s
stations:
  - {name: ap, traffic: none, position: [0, 0]}
  - {name: desk, to: ap, position: [3, 4]}
  - name: laptop
    to: ap
    position: [5, 0]
    waypoints:
      - {at: 15s, position: [60, 0]}
      - {at: 30s, position: [5, 0]}
