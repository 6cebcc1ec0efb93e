phy: 11a
mac: a-l-zc
stations: 40
