mac: dcf:2,l-beb:2,zc:2,l-zc:2,l-mac:2,a-zc:2,a-l-zc:2,a-l-mac:2
