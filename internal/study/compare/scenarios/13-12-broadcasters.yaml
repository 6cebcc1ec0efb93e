# Nothing tells a broadcaster of its collisions.
version: 1
phy: 11b
warmup: 10s
duration: 40s
to: broadcast
stations: 12
