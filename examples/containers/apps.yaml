# Two unmodified applications on the WLAN, each in the network namespace of a
# station of its own:
#
#   packaging/up 6 examples/containers/apps.yaml
#
# This file is laid over compose.yaml, so its paths start from the top folder.

x-station: &station
  file: compose.yaml
  service: station

services:
  server-station:
    extends: *station
    environment: {LMAC_NAME: server, LMAC_IP: 10.77.0.1/16, LMAC_TRAFFIC: none}

  server:
    image: ${APP_IMAGE:-busybox}
    command: [httpd, -f, -p, "10.77.0.1:80", -h, /bin]
    init: true
    network_mode: service:server-station
    depends_on:
      server-station: {condition: service_healthy}

  client-station:
    extends: *station
    environment: {LMAC_NAME: client, LMAC_IP: 10.77.0.2/16, LMAC_TRAFFIC: none}

  client:
    image: ${APP_IMAGE:-busybox}
    command: [ping, 10.77.0.1]
    init: true
    network_mode: service:client-station
    depends_on:
      client-station: {condition: service_healthy}
