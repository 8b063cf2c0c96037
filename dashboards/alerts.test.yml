# promtool test rules dashboards/alerts.test.yml
# Each test has one value a minute, and instances that must and must not fire.
rule_files: [alerts.rules.yml]
evaluation_interval: 1m
tests:
  - name: a daemon that stays down, and not one that restarts
    interval: 1m
    input_series:
      - series: 'up{instance="dead", job="weir"}'
        values: '1 0x9'
      - series: 'up{instance="restarted", job="weir"}'
        values: '1 0 0 1x7'
      - series: 'up{instance="other", job="node"}'
        values: '0x10'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirDown", alertstate="firing"})
        eval_time: 2m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirDown", alertstate="firing"})
        eval_time: 3m
        exp_samples:
          - {labels: '{instance="dead", job="weir"}', value: 1}

  - name: a job that is not scraped at all
    interval: 1m
    input_series:
      - series: 'up{instance="other", job="node"}'
        values: '1x5'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirDown", alertstate="firing"})
        eval_time: 1m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirDown", alertstate="firing"})
        eval_time: 3m
        exp_samples:
          - {labels: '{job="weir"}', value: 1}

  - name: not ready for longer than a first plan takes
    interval: 1m
    input_series:
      - series: 'weir_ready{instance="lasting"}'
        values: '1 0x9 1x5'
      - series: 'weir_ready{instance="brief"}'
        values: '1 0x4 1x10'
      - series: 'weir_ready{instance="well"}'
        values: '1x15'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirNotReady", alertstate="firing"})
        eval_time: 5m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirNotReady", alertstate="firing"})
        eval_time: 6m
        exp_samples:
          - {labels: '{instance="lasting"}', value: 1}
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirNotReady", alertstate="firing"})
        eval_time: 12m
        exp_samples: []

  - name: a failed write, and not an old one or a restart
    interval: 1m
    input_series:
      - series: 'weir_store_errors_total{instance="failing"}'
        values: '0 0 0 1x10'
      - series: 'weir_store_errors_total{instance="restarted"}'
        values: '4 4 0x11'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirStoreErrors", alertstate="firing"})
        eval_time: 2m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirStoreErrors", alertstate="firing"})
        eval_time: 3m
        exp_samples:
          - {labels: '{instance="failing"}', value: 1}
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirStoreErrors", alertstate="firing"})
        eval_time: 10m
        exp_samples: []

  - name: a broker that stays away
    interval: 1m
    input_series:
      - series: 'weir_mqtt_connected{instance="lasting"}'
        values: '1 0x6 1x5'
      - series: 'weir_mqtt_connected{instance="brief"}'
        values: '1 0x1 1x10'
      - series: 'weir_mqtt_connected{instance="well"}'
        values: '1x12'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirBrokerLost", alertstate="firing"})
        eval_time: 2m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirBrokerLost", alertstate="firing"})
        eval_time: 3m
        exp_samples:
          - {labels: '{instance="lasting"}', value: 1}
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirBrokerLost", alertstate="firing"})
        eval_time: 9m
        exp_samples: []

  - name: samples that stop or never come, and not a restart or a stepped clock
    interval: 1m
    input_series:
      - series: 'weir_last_sample_time_seconds{instance="stopped"}'
        values: '60x30'
      - series: 'weir_start_time_seconds{instance="stopped"}'
        values: '0x30'
      - series: 'weir_clock_offset_seconds{instance="stopped"}'
        values: '0x30'
      - series: 'weir_last_sample_time_seconds{instance="never"}'
        values: '0x30'
      - series: 'weir_start_time_seconds{instance="never"}'
        values: '0x30'
      - series: 'weir_clock_offset_seconds{instance="never"}'
        values: '0x30'
      - series: 'weir_last_sample_time_seconds{instance="fresh"}'
        values: '0+60x30'
      - series: 'weir_start_time_seconds{instance="fresh"}'
        values: '0x30'
      - series: 'weir_clock_offset_seconds{instance="fresh"}'
        values: '0x30'
      - series: 'weir_last_sample_time_seconds{instance="restarted"}'
        values: '0x30'
      - series: 'weir_start_time_seconds{instance="restarted"}'
        values: '0+60x20 1200x9'
      - series: 'weir_clock_offset_seconds{instance="restarted"}'
        values: '0x30'
      - series: 'weir_last_sample_time_seconds{instance="stepped"}'
        values: '1+1x30'
      - series: 'weir_start_time_seconds{instance="stepped"}'
        values: '0x30'
      - series: 'weir_clock_offset_seconds{instance="stepped"}'
        values: '0+59x30'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirTelemetryStale", alertstate="firing"})
        eval_time: 20m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirTelemetryStale", alertstate="firing"})
        eval_time: 25m
        exp_samples:
          - {labels: '{instance="stopped"}', value: 1}
          - {labels: '{instance="never"}', value: 1}

  - name: a hold that lasts
    interval: 1m
    input_series:
      - series: 'weir_plan_held{instance="lasting", reason="vanished"}'
        values: '0 1x9 0x5'
      - series: 'weir_plan_held{instance="brief", reason="vanished"}'
        values: '0 1x4 0x10'
      - series: 'weir_plan_held{instance="well", reason="vanished"}'
        values: '0x15'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirPlanHeld", alertstate="firing"})
        eval_time: 5m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirPlanHeld", alertstate="firing"})
        eval_time: 6m
        exp_samples:
          - {labels: '{instance="lasting", reason="vanished"}', value: 1}
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirPlanHeld", alertstate="firing"})
        eval_time: 12m
        exp_samples: []

  - name: blocking over the class's own target, with enough refusals to tell
    interval: 1m
    input_series:
      - series: 'weir_class_requests_total{instance="a", class="over", result="granted"}'
        values: '0+95x60'
      - series: 'weir_class_requests_total{instance="a", class="over", result="refused"}'
        values: '0+5x60'
      - series: 'weir_class_blocking_target_ratio{instance="a", class="over"}'
        values: '0.01x60'
      - series: 'weir_class_requests_total{instance="a", class="under", result="granted"}'
        values: '0+995x60'
      - series: 'weir_class_requests_total{instance="a", class="under", result="refused"}'
        values: '0+5x60'
      - series: 'weir_class_blocking_target_ratio{instance="a", class="under"}'
        values: '0.01x60'
      - series: 'weir_class_requests_total{instance="a", class="few", result="granted"}'
        values: '0x60'
      - series: 'weir_class_requests_total{instance="a", class="few", result="refused"}'
        values: '0x5 3x54'
      - series: 'weir_class_blocking_target_ratio{instance="a", class="few"}'
        values: '0.01x60'
      - series: 'weir_class_requests_total{instance="a", class="idle", result="granted"}'
        values: '0x60'
      - series: 'weir_class_requests_total{instance="a", class="idle", result="refused"}'
        values: '0x60'
      - series: 'weir_class_blocking_target_ratio{instance="a", class="idle"}'
        values: '0.01x60'
      - series: 'weir_class_requests_total{instance="a", class="untargeted", result="granted"}'
        values: '0+50x60'
      - series: 'weir_class_requests_total{instance="a", class="untargeted", result="refused"}'
        values: '0+50x60'
      - series: 'weir_class_blocking_target_ratio{instance="a", class="untargeted"}'
        values: 'NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN NaN'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirBlockingAboveTarget", alertstate="firing"})
        eval_time: 9m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirBlockingAboveTarget", alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{instance="a", class="over"}', value: 1}
    alert_rule_test:
      - alertname: WeirBlockingAboveTarget
        eval_time: 30m
        exp_alerts:
          - exp_labels: {instance: a, class: over, severity: warning}
            exp_annotations:
              summary: weir on a refuses 5% of over requests
              description: Over the last half hour, that is more than the class's blocking target.
              runbook: docs/runbook.md#weirblockingabovetarget

  - name: demands that recovery does not place
    interval: 1m
    input_series:
      - series: 'weir_unplaced_demands{instance="lasting"}'
        values: '0 3x9 0x5'
      - series: 'weir_unplaced_demands{instance="brief"}'
        values: '0 3x4 0x10'
      - series: 'weir_unplaced_demands{instance="well"}'
        values: '0x15'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirDemandUnplaced", alertstate="firing"})
        eval_time: 5m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirDemandUnplaced", alertstate="firing"})
        eval_time: 6m
        exp_samples:
          - {labels: '{instance="lasting"}', value: 1}
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirDemandUnplaced", alertstate="firing"})
        eval_time: 12m
        exp_samples: []

  - name: protection that recovery does not restore
    interval: 1m
    input_series:
      - series: 'weir_unprotected_links{instance="lasting"}'
        values: '0 2x14 0x5'
      - series: 'weir_unprotected_links{instance="brief"}'
        values: '0 2x9 0x10'
      - series: 'weir_unprotected_links{instance="well"}'
        values: '0x20'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirProtectionLost", alertstate="firing"})
        eval_time: 10m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirProtectionLost", alertstate="firing"})
        eval_time: 11m
        exp_samples:
          - {labels: '{instance="lasting"}', value: 1}
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirProtectionLost", alertstate="firing"})
        eval_time: 17m
        exp_samples: []

  - name: one change that never ends, and not many that do
    interval: 1m
    input_series:
      - series: 'weir_changes_open{instance="stuck", state="applying"}'
        values: '1x30'
      - series: 'weir_change_proposed_time_seconds{instance="stuck"}'
        values: '0x30'
      - series: 'weir_clock_offset_seconds{instance="stuck"}'
        values: '0x30'
      - series: 'weir_changes_open{instance="busy", state="applying"}'
        values: '1x30'
      - series: 'weir_change_proposed_time_seconds{instance="busy"}'
        values: '0+60x30'
      - series: 'weir_clock_offset_seconds{instance="busy"}'
        values: '0x30'
      - series: 'weir_changes_open{instance="approved late", state="applying"}'
        values: '0x15 1 1 0x12'
      - series: 'weir_change_proposed_time_seconds{instance="approved late"}'
        values: '0x30'
      - series: 'weir_clock_offset_seconds{instance="approved late"}'
        values: '0x30'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirRolloutStuck", alertstate="firing"})
        eval_time: 15m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirRolloutStuck", alertstate="firing"})
        eval_time: 17m
        exp_samples:
          - {labels: '{instance="stuck", state="applying"}', value: 1}

  - name: changes that keep failing, and not one that does
    interval: 1m
    input_series:
      - series: 'weir_changes_total{instance="failing", outcome="failed"}'
        values: '0x30 1 2x40'
      - series: 'weir_changes_total{instance="failing", outcome="refused"}'
        values: '0x34 1x37'
      - series: 'weir_changes_total{instance="once", outcome="failed"}'
        values: '0x30 1x41'
      - series: 'weir_changes_total{instance="once", outcome="applied"}'
        values: '0+1x72'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirRolloutFailing", alertstate="firing"})
        eval_time: 34m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirRolloutFailing", alertstate="firing"})
        eval_time: 36m
        exp_samples:
          - {labels: '{instance="failing"}', value: 1}
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirRolloutFailing", alertstate="firing"})
        eval_time: 70m
        exp_samples: []

  - name: a change that nobody approves
    interval: 1m
    input_series:
      - series: 'weir_changes_open{instance="lasting", state="pending"}'
        values: '0 1x34 0x5'
      - series: 'weir_changes_open{instance="brief", state="pending"}'
        values: '0 1x29 0x10'
      - series: 'weir_changes_open{instance="well", state="pending"}'
        values: '0x40'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirApprovalOverdue", alertstate="firing"})
        eval_time: 30m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirApprovalOverdue", alertstate="firing"})
        eval_time: 31m
        exp_samples:
          - {labels: '{instance="lasting", state="pending"}', value: 1}
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirApprovalOverdue", alertstate="firing"})
        eval_time: 37m
        exp_samples: []

  - name: a PCEP peer that is down, and not a transit router that is no peer
    interval: 1m
    input_series:
      - series: 'weir_router_unreachable{instance="a", router="ingress lost"}'
        values: '0 1x10'
      - series: 'weir_router_demands{instance="a", router="ingress lost"}'
        values: '4x11'
      - series: 'weir_router_unreachable{instance="a", router="ingress never up"}'
        values: '1x11'
      - series: 'weir_router_demands{instance="a", router="ingress never up"}'
        values: '4x11'
      - series: 'weir_router_unreachable{instance="a", router="ingress back"}'
        values: '0 1 1 0x8'
      - series: 'weir_router_demands{instance="a", router="ingress back"}'
        values: '4x11'
      - series: 'weir_router_unreachable{instance="a", router="transit lost"}'
        values: '0 1x10'
      - series: 'weir_router_demands{instance="a", router="transit lost"}'
        values: '0x11'
      - series: 'weir_router_unreachable{instance="a", router="transit never up"}'
        values: '1x11'
      - series: 'weir_router_demands{instance="a", router="transit never up"}'
        values: '0x11'
    promql_expr_test:
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirRouterUnreachable", alertstate="firing"})
        eval_time: 4m
        exp_samples: []
      - expr: count without (alertname, alertstate, severity) (ALERTS{alertname="WeirRouterUnreachable", alertstate="firing"})
        eval_time: 7m
        exp_samples:
          - {labels: '{instance="a", router="ingress lost"}', value: 1}
          - {labels: '{instance="a", router="ingress never up"}', value: 1}
          - {labels: '{instance="a", router="transit lost"}', value: 1}
