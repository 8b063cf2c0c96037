# Streams OpenConfig counters and port states from the routers to weir. weir.toml has the rules.
# Each notification is printed as one line, which mosquitto_pub sends as one message:
#
#   gnmic --config gnmic.yaml subscribe --name counters | mosquitto_pub -l -t gnmic/counters
#   gnmic --config gnmic.yaml subscribe --name states | mosquitto_pub -l -q 1 -t gnmic/states
#
# The login comes from GNMIC_USERNAME and GNMIC_PASSWORD.

tls-ca: /etc/gnmic/routers-ca.pem
encoding: json_ietf

# A target's name becomes the `source` tag.
targets:
  lon.example.net:
    address: lon.example.net:9339
  ams.example.net:
    address: ams.example.net:9339

subscriptions:
  counters:
    paths:
      - /network-instances/network-instance/mpls/lsps/constrained-path/tunnels/tunnel/state/counters
      - /interfaces/interface/state/counters
    stream-mode: sample
    sample-interval: 30s
  states:
    paths:
      - /interfaces/interface/state/oper-status
    stream-mode: on-change
    # So that weir catches up after a restart.
    heartbeat-interval: 30s

outputs:
  weir:
    type: file
    filename: /dev/stdout
    format: event
    multiline: false
    # One writer at a time, so that long lines do not run into each other.
    concurrency-limit: 1
