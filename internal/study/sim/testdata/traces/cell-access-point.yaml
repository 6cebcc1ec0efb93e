mac: ap-l-zc
stations: 20
