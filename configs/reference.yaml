# Every key of a scenario. All are optional, and docs/scenarios.md has the defaults
# that depend on the command. A flag or an LMAC_ variable of the same name overrides
# the key, in every group. Anchors and merges work, and keys that start with x- are yours.
version: 1

# The air.
phy: 11b          # paper (the default), 11b, 11a, 11g, 11n, 11ac or 11ax; a group may have an older one
duration: 20s     # air time; the default is 10s, and no limit under --netns
warmup: 2s        # the first part of the duration, left out of the figures
seed: 1           # fixes every station's and every link's random choices
loss: 1%          # chance of a frame error on every link; 0.01 is the same
ack_loss: 0       # chance that an acknowledgement is lost
burst:            # Gilbert-Elliott loss, stepped once a frame on each link
  enter: 0.1%     #   a good link turns bad
  leave: 25%      #   a bad link recovers
  loss: 100%      #   a bad link loses the frame

# Settings for all stations. Each group below may give its own.
mac: a-l-zc       # auto, dcf, l-beb, zc, l-zc, l-mac, a-zc, a-l-zc, a-l-mac or ap-l-zc
schedule: 16      # C, or the base of an adaptive schedule
max_schedule: 1024
# beta: 0.95      # the learning strength of l-mac and a-l-mac
gamma: auto       # L-ZC's chance of staying: a number, auto or estimate
queue: 64         # frames, first in first out; without it, programs get a fair queue
traffic: saturated  # none, saturated, poisson or constant
payload: 1000     # bytes, or as in 1.5kB; the default is 1020 on paper, 1000 on 11b, 1500 on the rest
to: next          # a station's name, next, sink or broadcast

# The radio, also for all or for a group. Changing any of these gives signals their strengths: see docs/wifi.md.
# width: 40         # MHz, from 11n on; the default is 20
# streams: 2        # spatial streams, from 11n on; the default is 1
# mcs: 5.5Mb/s      # or an index, or auto; the default is the highest, but auto with positions
# broadcast_mcs: 0  # the default is the lowest
# aggregate: 65535  # the longest A-MPDU in bytes, from 11n on; 0 for none
# rts: 500          # false (the default), true, or the bytes above which to use RTS/CTS
# qos: true         # EDCA, which is always on from 11n on
# priority: voice   # of built-in traffic, with qos; or video, best-effort (the default) or background
# tx_power: 16      # dBm
# position: [10, 0] # metres; or [x, y, z]
# waypoints: [{at: 5s, position: [60, 0]}, {at: 10s, position: [10, 0]}]
# propagation: {exponent: 3, reference_loss: 46.6777}  # dB at 1 m; only at the top

# Only "lmac run --netns" runs a command, in each station's namespace.
# command: ping -c3 server   # a line for the shell, or a list: [ping, -c3, server]
background: false # true for a command that the run does not wait for

# A number ("stations: 16"), names ("stations: [alice, bob]"), or groups.
stations:
  - name: server        # a group of one has the group's name
    traffic: none
  - name: upload        # upload1 to upload4
    count: 4
    to: server
  - name: call
    count: 2
    traffic: constant
    rate: 64kb/s        # for each station, or as in 64k; poisson needs one too
    payload: 160
    to: server
  - name: visitor
    mac: dcf
    traffic: poisson
    rate: 1Mb/s
    join: 5s
    leave: 15s
    access_point: false # under ap-l-zc, who announces; the first by default
    # address: "02:00:00:00:00:00"   # under "lmac hwsim", the radio that this one station is

topology:
  default: up           # or down, so that only the listed links exist
  links:
    # Both directions. A name may be a group's.
    - {between: [visitor, server], loss: 10%, ack_loss: 2%}
    # One direction.
    - {from: call, to: server, burst: {enter: 1%, leave: 20%}}
    # A strength in dBm, wherever the two are; auto leaves it to their positions again.
    # - {between: [call, server], signal: -70}
    # Changes during the run touch only what they give.
    - {at: 8s, between: [upload1, server], state: down}
    - {at: 9s, between: [upload1, server], state: up}
