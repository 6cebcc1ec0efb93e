# More stations than that.
version: 1
phy: 11b
warmup: 10s
duration: 40s
to: sink
stations: 30
