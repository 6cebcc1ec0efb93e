# A medium and any number of stations: packaging/up 8
# A variable with no value here is taken from the shell or from .env.

x-daemon: &daemon
  build: .
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["key:/run/lmac"]

# Whichever container starts first makes the key.
x-key: &key
  LMAC_KEY_FILE: /run/lmac/key
  LMAC_CREATE_KEY: "true"

services:
  medium:
    <<: *daemon
    command: [medium]
    ports: ["127.0.0.1::7711"] # the live page, on a free port of the host's loopback
    environment:
      <<: *key
      LMAC_LISTEN: 0.0.0.0:7711
      LMAC_HTTP: 0.0.0.0:7711
      LMAC_PHY:
      LMAC_LOSS:
      LMAC_SPEED:

  # Each replica is named after its container, and derives its addresses from that.
  station:
    <<: *daemon
    command: [station]
    cap_add: [NET_ADMIN]
    devices: ["/dev/net/tun:/dev/net/tun"]
    environment:
      <<: *key
      LMAC_RADIO: udp:medium:7711
      LMAC_TAP: lmac0
      LMAC_IP: 10.77.0.0/16
      LMAC_MAC:
      LMAC_TRAFFIC:
      LMAC_PAYLOAD:

networks:
  default:
    driver_opts:
      com.docker.network.driver.mtu: "${NETWORK_MTU:-1500}"

volumes:
  key:
