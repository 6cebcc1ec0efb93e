mac: a-l-mac
stations: 5
topology:
  default: down
  links:
    - {between: [sta1, sta2]}
    - {between: [sta2, sta3]}
    - {between: [sta3, sta4]}
    - {between: [sta4, sta5]}
