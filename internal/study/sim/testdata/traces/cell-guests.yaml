mac: a-zc
schedule: 8
stations:
  - {name: host, count: 6}
  - {name: guest, count: 6, join: 500ms, leave: 1500ms}
