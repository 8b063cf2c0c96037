# Prometheus alerts for weir, scraped as the job "weir". docs/runbook.md has an entry for each.
# "critical" means that requests or traffic are being lost now; "warning" that they soon may be.
groups:
  - name: weir-daemon
    rules:
      - alert: WeirDown
        expr: up{job="weir"} == 0 or absent(up{job="weir"})
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: Prometheus cannot scrape weir
          description: If it has stopped, no request is admitted and no failure is re-routed.
          runbook: docs/runbook.md#weirdown

      - alert: WeirNotReady
        expr: weir_ready == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: weir on {{ $labels.instance }} admits nothing
          description: It has no plan in force, or cannot write its store.
          runbook: docs/runbook.md#weirnotready

      - alert: WeirStoreErrors
        expr: increase(weir_store_errors_total[5m]) > 0
        labels:
          severity: critical
        annotations:
          summary: weir on {{ $labels.instance }} failed to write its store
          description: While writes fail, reserving and releasing give 503 and no router is programmed.
          runbook: docs/runbook.md#weirstoreerrors

  - name: weir-telemetry
    rules:
      - alert: WeirBrokerLost
        expr: weir_mqtt_connected == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: weir on {{ $labels.instance }} has lost its MQTT broker
          description: It hears of no link failure, no traffic and no request by MQTT.
          runbook: docs/runbook.md#weirbrokerlost

      # Before the first sample, the age counts from the start. The offset puts weir's times on the
      # system clock.
      - alert: WeirTelemetryStale
        expr: |
          time() - weir_clock_offset_seconds
            - (weir_last_sample_time_seconds > 0 or weir_start_time_seconds) > 15 * 60
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: weir on {{ $labels.instance }} has had no traffic sample for {{ $value | humanizeDuration }}
          description: Trees keep their sizes, and do not follow the traffic.
          runbook: docs/runbook.md#weirtelemetrystale

      - alert: WeirPlanHeld
        expr: weir_plan_held == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: weir on {{ $labels.instance }} does not believe its telemetry ({{ $labels.reason }})
          description: The plan is held. When the hold expires, the suspect samples are used.
          runbook: docs/runbook.md#weirplanheld

  - name: weir-plan
    rules:
      # A class without a target has NaN, which nothing exceeds. A few refusals prove nothing.
      - alert: WeirBlockingAboveTarget
        expr: |
          sum without (result) (rate(weir_class_requests_total{result="refused"}[30m]))
            / sum without (result) (rate(weir_class_requests_total[30m]))
            > weir_class_blocking_target_ratio
          and
          sum without (result) (increase(weir_class_requests_total{result="refused"}[30m])) >= 10
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: weir on {{ $labels.instance }} refuses {{ $value | humanizePercentage }} of {{ $labels.class }} requests
          description: Over the last half hour, that is more than the class's blocking target.
          runbook: docs/runbook.md#weirblockingabovetarget

      - alert: WeirDemandUnplaced
        expr: weir_unplaced_demands > 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: weir on {{ $labels.instance }} cannot carry {{ $value }} demands in full
          description: They have no path, or less bandwidth than their traffic needs.
          runbook: docs/runbook.md#weirdemandunplaced

      - alert: WeirProtectionLost
        expr: weir_unprotected_links > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: weir on {{ $labels.instance }} has {{ $value }} gaps in its protection
          description: One more link failure could drop traffic of a protected class.
          runbook: docs/runbook.md#weirprotectionlost

  - name: weir-rollout
    rules:
      # A busy network is often applying some change, so only one that is itself old counts.
      - alert: WeirRolloutStuck
        expr: |
          weir_changes_open{state="applying"} == 1
          and ignoring (state)
          time() - weir_clock_offset_seconds - weir_change_proposed_time_seconds > 5 * 60
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: weir on {{ $labels.instance }} has been applying one change for over 15 minutes
          description: Nothing is lent to full trees meanwhile, and other changes wait.
          runbook: docs/runbook.md#weirrolloutstuck

      - alert: WeirRolloutFailing
        expr: sum without (outcome) (increase(weir_changes_total{outcome=~"failed|refused"}[30m])) > 2.5
        labels:
          severity: warning
        annotations:
          summary: Changes by weir on {{ $labels.instance }} keep failing
          description: Three or more failed or had no safe order in half an hour.
          runbook: docs/runbook.md#weirrolloutfailing

      - alert: WeirApprovalOverdue
        expr: weir_changes_open{state="pending"} == 1
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: weir on {{ $labels.instance }} has waited half an hour to change routers
          description: The plan follows neither traffic nor failures until the change begins.
          runbook: docs/runbook.md#weirapprovaloverdue

      # A PCEP peer that is down, or a router lost to any other driver. A transit router need never
      # open a session, so it counts only if it was reachable in the last day.
      - alert: WeirRouterUnreachable
        expr: |
          weir_router_unreachable == 1
          and (weir_router_demands > 0 or min_over_time(weir_router_unreachable[1d]) == 0)
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: weir on {{ $labels.instance }} cannot program {{ $labels.router }}
          description: Its PCEP session or other connection is down, or it fails its orders.
          runbook: docs/runbook.md#weirrouterunreachable
