# A medium and stations on the hosts of a swarm, joined by an overlay network.
# Every host needs the image. On a manager:
#
#   head -c 32 /dev/urandom | base64 | docker secret create lmac-key -
#   docker stack deploy --resolve-image never --compose-file examples/swarm/stack.yaml wlan
version: "3.8"

x-daemon: &daemon
  image: ${IMAGE:-lmac}
  read_only: true
  cap_drop: [ALL]
  networks: [air]
  secrets: [lmac-key]

services:
  medium:
    <<: *daemon
    command: [medium]
    environment:
      LMAC_KEY_FILE: /run/secrets/lmac-key
      LMAC_LISTEN: 0.0.0.0:7711
      LMAC_PHY: ${LMAC_PHY:-}
      LMAC_LOSS: ${LMAC_LOSS:-}
      LMAC_SPEED: ${LMAC_SPEED:-}
    deploy:
      endpoint_mode: dnsrr # straight to the medium, with no load balancer on the way
      placement: {constraints: [node.role == manager]}

  # A replica keeps its name, and so its addresses, on whichever host it runs.
  station:
    <<: *daemon
    command: [station]
    cap_add: [NET_ADMIN]
    volumes: ["/dev/net/tun:/dev/net/tun"] # a service cannot have devices
    environment:
      LMAC_KEY_FILE: /run/secrets/lmac-key
      LMAC_NAME: "sta{{.Task.Slot}}"
      LMAC_RADIO: udp:medium:7711
      LMAC_TAP: lmac0
      LMAC_IP: 10.77.0.0/16
      LMAC_MAC: ${LMAC_MAC:-}
      LMAC_TRAFFIC: ${LMAC_TRAFFIC:-}
    deploy:
      endpoint_mode: dnsrr
      replicas: ${STATIONS:-4}

networks:
  air:
    driver: overlay

secrets:
  lmac-key:
    external: true
