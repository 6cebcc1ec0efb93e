mac: l-zc
stations: 6
topology:
  links:
    - {at: 500ms, between: [sta1, sta4], state: down}
    - {at: 1s, between: [sta1, sta4], state: up}
