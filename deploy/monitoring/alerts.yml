# Each alert has an entry under its name in docs/runbook.md.
groups:
  - name: zgate
    rules:
      - alert: ZgateDown
        expr: up{job="zgate"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer"
          runbook: docs/runbook.md#zgatedown

      - alert: ZgateMissing
        expr: absent(up{job="zgate"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "Prometheus knows of no gateway"
          runbook: docs/runbook.md#zgatemissing

      - alert: ZgatePassThrough
        expr: zgate_data_loaded == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has no data, so calls get no height"
          runbook: docs/runbook.md#zgatepassthrough

      - alert: ZgateUpstreamDown
        expr: zgate_upstream_up == 0 and increase(zgate_upstream_failures_total[15m]) > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot reach an upstream of {{ $labels.feed }}"
          runbook: docs/runbook.md#zgateupstreamdown

      - alert: ZgateLinkDown
        expr: |
          sum by (feed) (zgate_connections and on (instance, feed) zgate_feed_info{kind=~"ali|spill"}) == 0
          and
          sum by (feed) (avg_over_time(zgate_connections[7d])) > 0.5
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "The standing link {{ $labels.feed }} is connected to no gateway"
          runbook: docs/runbook.md#zgatelinkdown

      - alert: ZgateConnectionsFull
        expr: sum by (instance, feed) (increase(zgate_connections_refused_total{reason=~"full|evicted"}[5m])) > 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.feed }} on {{ $labels.instance }} is at its connection limit"
          runbook: docs/runbook.md#zgateconnectionsfull

      - alert: ZgateClientsRefused
        expr: sum by (instance, feed) (increase(zgate_connections_refused_total{reason!~"full|evicted"}[5m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.feed }} on {{ $labels.instance }} keeps turning a client away"
          runbook: docs/runbook.md#zgateclientsrefused

      - alert: ZgatePanic
        expr: sum by (instance, feed) (increase(zgate_messages_total{reason="panic"}[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: "A bug stopped an enrichment on {{ $labels.feed }} of {{ $labels.instance }}"
          runbook: docs/runbook.md#zgatepanic

      - alert: ZgateMissingDeadlines
        expr: |
          sum by (instance, feed) (increase(zgate_messages_total{reason=~"deadline|overloaded"}[30m])) >= 3
          and
          sum by (instance, feed) (increase(zgate_messages_total{reason=~"deadline|overloaded"}[30m]))
            > 0.01 * sum by (instance, feed) (increase(zgate_messages_total[30m]))
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.feed }} on {{ $labels.instance }} passes calls on because reads are slow"
          runbook: docs/runbook.md#zgatemissingdeadlines

      - alert: ZgateUnreadable
        expr: |
          sum by (instance, feed) (increase(zgate_messages_total{reason=~"unreadable|too-large|does-not-fit|bad-check-byte|unknown-content"}[1h])) >= 5
          and
          sum by (instance, feed) (increase(zgate_messages_total{reason=~"unreadable|too-large|does-not-fit|bad-check-byte|unknown-content"}[1h]))
            > 0.1 * sum by (instance, feed) (increase(zgate_messages_total[1h]))
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.feed }} on {{ $labels.instance }} cannot read or extend many messages"
          runbook: docs/runbook.md#zgateunreadable

      - alert: ZgateNoTerrain
        expr: |
          sum by (instance, feed) (increase(zgate_messages_total{reason=~"no-terrain|terrain-void"}[1h])) >= 5
          and
          sum by (instance, feed) (increase(zgate_messages_total{reason=~"no-terrain|terrain-void"}[1h]))
            > 0.1 * sum by (instance, feed) (increase(zgate_messages_total[1h]))
        labels: { severity: warning }
        annotations:
          summary: "Many calls on {{ $labels.feed }} of {{ $labels.instance }} fall outside the terrain"
          runbook: docs/runbook.md#zgatenoterrain

      - alert: ZgateImplausibleAltitudes
        expr: |
          sum by (instance, feed) (increase(zgate_messages_total{reason=~"implausible-altitude"}[1h])) >= 5
          and
          sum by (instance, feed) (increase(zgate_messages_total{reason=~"implausible-altitude"}[1h]))
            > 0.1 * sum by (instance, feed) (increase(zgate_messages_total[1h]))
        labels: { severity: warning }
        annotations:
          summary: "Many altitudes on {{ $labels.feed }} of {{ $labels.instance }} cannot be right"
          runbook: docs/runbook.md#zgateimplausiblealtitudes

      - alert: ZgateHeightsShifted
        expr: |
          abs(histogram_quantile(0.5, sum by (feed, le) (rate(zgate_height_meters_bucket[6h]))) - 3) > 8
          and
          sum by (feed) (increase(zgate_height_meters_count[6h])) >= 30
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "The median height on {{ $labels.feed }} is outside -5 to 11 m"
          runbook: docs/runbook.md#zgateheightsshifted

      - alert: ZgateSlow
        expr: histogram_quantile(0.9, sum by (instance, feed, le) (rate(zgate_added_latency_seconds_bucket[10m]))) > 0.025
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.feed }} on {{ $labels.instance }} adds over 25 ms to one call in ten"
          runbook: docs/runbook.md#zgateslow

      - alert: ZgateReloadFailed
        expr: zgate_reload_failed == 1
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} refused a reload and serves its old config"
          runbook: docs/runbook.md#zgatereloadfailed

      - alert: ZgateReplicasDiffer
        expr: count by (job) (count by (job, version) (zgate_data_info)) > 1
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "The gateways hold different data"
          runbook: docs/runbook.md#zgatereplicasdiffer

      - alert: ZgateDataStale
        expr: zgate_data_stale_sources > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} holds data that is past its refresh date"
          runbook: docs/runbook.md#zgatedatastale

      - alert: ZgateBadTiles
        expr: zgate_terrain_bad_tiles > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot read some terrain files"
          runbook: docs/runbook.md#zgatebadtiles

      - alert: ZgateCertificateExpiring
        expr: zgate_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: { severity: warning }
        annotations:
          summary: "A certificate of {{ $labels.feed }} on {{ $labels.instance }} expires within 14 days"
          runbook: docs/runbook.md#zgatecertificateexpiring

      - alert: ZgateAuditDropping
        expr: sum by (instance) (increase(zgate_audit_lines_total{result="dropped"}[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is losing audit lines"
          runbook: docs/runbook.md#zgateauditdropping
