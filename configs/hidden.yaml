# Two saturated DCF senders that cannot hear each other, and one receiver that
# hears both. --mac auto needs no setting here, but the paper's MACs need a
# schedule longer than a hidden frame:
#   lmac sim configs/hidden.yaml --mac l-mac --schedule 64
version: 1
phy: 11b
mac: dcf
payload: 1000
duration: 60s

stations:
  - {name: left, to: middle}
  - {name: right, to: middle}
  - {name: middle, traffic: none}

topology:
  links:
    - {between: [left, right], state: down}
