phy: 11b
mac: a-l-mac
schedule: 4
stations: 9
loss: 10%
ack_loss: 3%
burst: {enter: 1%, leave: 30%}
