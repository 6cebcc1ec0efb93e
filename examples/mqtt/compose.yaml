# An ordinary compose file, but for its last line. With "lmac docker" running:
#
#   docker compose up
#   lmac link --docker mqtt_default broker display --down

x-mosquitto: &mosquitto
  image: ${MQTT_IMAGE:-eclipse-mosquitto}
  init: true
  restart: on-failure

services:
  broker:
    <<: *mosquitto
    command: [mosquitto, -c, /mosquitto.conf]
    volumes: ["./mosquitto.conf:/mosquitto.conf:ro"]

  sensor:
    <<: *mosquitto
    command: [mosquitto_pub, --host, broker, --topic, room, --message, 21.5C, --repeat, "1000000", --repeat-delay, "0.2"]
    depends_on: [broker]

  display:
    <<: *mosquitto
    command: [mosquitto_sub, --host, broker, --id, display, --topic, room, --keepalive, "5"]
    depends_on: [broker]

networks:
  default:
    driver: lmac
