phy: 11b
mac: dcf
stations: 10
