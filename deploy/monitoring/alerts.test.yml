# promtool test rules alerts.test.yml
# Each alert has a case that must fire, then a near one that must not.
rule_files:
  - alerts.yml
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="zgate",instance="a"}', values: 0x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateDown
        exp_alerts:
          - exp_labels: { severity: critical, instance: a, job: zgate }
            exp_annotations:
              summary: a does not answer
              runbook: docs/runbook.md#zgatedown
  - interval: 1m
    input_series:
      - { series: 'up{job="zgate",instance="a"}', values: 1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateDown
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'up{job="other"}', values: 1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateMissing
        exp_alerts:
          - exp_labels: { severity: critical, job: zgate }
            exp_annotations:
              summary: Prometheus knows of no gateway
              runbook: docs/runbook.md#zgatemissing
  - interval: 1m
    input_series:
      - { series: 'up{job="zgate",instance="a"}', values: 1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateMissing
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_data_loaded{instance="a"}', values: 0x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgatePassThrough
        exp_alerts:
          - exp_labels: { severity: critical, instance: a }
            exp_annotations:
              summary: a has no data, so calls get no height
              runbook: docs/runbook.md#zgatepassthrough
  - interval: 1m
    input_series:
      - { series: 'zgate_data_loaded{instance="a"}', values: 1x58 0 0 0 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgatePassThrough
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_upstream_up{instance="a",feed="ali-1"}', values: 0x90 }
      - { series: 'zgate_upstream_failures_total{instance="a",feed="ali-1"}', values: 0+1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateUpstreamDown
        exp_alerts:
          - exp_labels: { severity: critical, instance: a, feed: ali-1 }
            exp_annotations:
              summary: a cannot reach an upstream of ali-1
              runbook: docs/runbook.md#zgateupstreamdown
  - interval: 1m
    input_series:
      - { series: 'zgate_upstream_up{instance="a",feed="ali-1"}', values: 0x90 }
      - { series: 'zgate_upstream_failures_total{instance="a",feed="ali-1"}', values: 0x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateUpstreamDown
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_connections{instance="a",feed="ali-1"}', values: 1x50 0x40 }
      - { series: 'zgate_feed_info{instance="a",feed="ali-1",kind="ali"}', values: 1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateLinkDown
        exp_alerts:
          - exp_labels: { severity: critical, feed: ali-1 }
            exp_annotations:
              summary: The standing link ali-1 is connected to no gateway
              runbook: docs/runbook.md#zgatelinkdown
  - interval: 1m
    input_series:
      - { series: 'zgate_connections{instance="a",feed="ali-1"}', values: 1x50 0x40 }
      - { series: 'zgate_feed_info{instance="a",feed="ali-1",kind="ali"}', values: 1x90 }
      - { series: 'zgate_connections{instance="b",feed="ali-1"}', values: 0x50 1x40 }
      - { series: 'zgate_feed_info{instance="b",feed="ali-1",kind="ali"}', values: 1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateLinkDown
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_connections_refused_total{instance="a",feed="ali-1",reason="full"}', values: 0+1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateConnectionsFull
        exp_alerts:
          - exp_labels: { severity: critical, instance: a, feed: ali-1 }
            exp_annotations:
              summary: ali-1 on a is at its connection limit
              runbook: docs/runbook.md#zgateconnectionsfull
  - interval: 1m
    input_series:
      - { series: 'zgate_connections_refused_total{instance="a",feed="ali-1",reason="not-allowed"}', values: 0+1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateConnectionsFull
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_connections_refused_total{instance="a",feed="ali-1",reason="tls"}', values: 0+1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateClientsRefused
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, feed: ali-1 }
            exp_annotations:
              summary: ali-1 on a keeps turning a client away
              runbook: docs/runbook.md#zgateclientsrefused
  - interval: 1m
    input_series:
      - { series: 'zgate_connections_refused_total{instance="a",feed="ali-1",reason="tls"}', values: 0x56 1x30 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateClientsRefused
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="passed-through",reason="panic"}', values: 0x30 1x60 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgatePanic
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, feed: ali-1 }
            exp_annotations:
              summary: A bug stopped an enrichment on ali-1 of a
              runbook: docs/runbook.md#zgatepanic
  - interval: 1m
    input_series:
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="passed-through",reason="panic"}', values: 0x90 }
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="floor",reason="none"}', values: 0+10x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgatePanic
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="passed-through",reason="deadline"}', values: 0+1x90 }
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="floor",reason="none"}', values: 0+10x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateMissingDeadlines
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, feed: ali-1 }
            exp_annotations:
              summary: ali-1 on a passes calls on because reads are slow
              runbook: docs/runbook.md#zgatemissingdeadlines
  - interval: 1m
    input_series:
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="passed-through",reason="deadline"}', values: 0x50 1x40 }
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="floor",reason="none"}', values: 0+10x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateMissingDeadlines
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="passed-through",reason="unreadable"}', values: 0+2x90 }
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="floor",reason="none"}', values: 0+10x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateUnreadable
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, feed: ali-1 }
            exp_annotations:
              summary: ali-1 on a cannot read or extend many messages
              runbook: docs/runbook.md#zgateunreadable
  - interval: 1m
    input_series:
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="passed-through",reason="unreadable"}', values: 0+1x90 }
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="floor",reason="none"}', values: 0+10x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateUnreadable
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="no-height",reason="no-terrain"}', values: 0+2x90 }
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="floor",reason="none"}', values: 0+10x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateNoTerrain
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, feed: ali-1 }
            exp_annotations:
              summary: Many calls on ali-1 of a fall outside the terrain
              runbook: docs/runbook.md#zgatenoterrain
  - interval: 1m
    input_series:
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="no-height",reason="no-altitude"}', values: 0+9x90 }
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="floor",reason="none"}', values: 0+10x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateNoTerrain
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="no-height",reason="implausible-altitude"}', values: 0+2x90 }
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="floor",reason="none"}', values: 0+10x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateImplausibleAltitudes
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, feed: ali-1 }
            exp_annotations:
              summary: Many altitudes on ali-1 of a cannot be right
              runbook: docs/runbook.md#zgateimplausiblealtitudes
  - interval: 1m
    input_series:
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="no-height",reason="implausible-altitude"}', values: 0+1x90 }
      - { series: 'zgate_messages_total{instance="a",feed="ali-1",outcome="floor",reason="none"}', values: 0+10x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateImplausibleAltitudes
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_height_meters_bucket{instance="a",feed="ali-1",le="0"}', values: 0x90 }
      - { series: 'zgate_height_meters_bucket{instance="a",feed="ali-1",le="20"}', values: 0+1x90 }
      - { series: 'zgate_height_meters_bucket{instance="a",feed="ali-1",le="30"}', values: 0+9x90 }
      - { series: 'zgate_height_meters_bucket{instance="a",feed="ali-1",le="+Inf"}', values: 0+10x90 }
      - { series: 'zgate_height_meters_count{instance="a",feed="ali-1"}', values: 0+10x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateHeightsShifted
        exp_alerts:
          - exp_labels: { severity: warning, feed: ali-1 }
            exp_annotations:
              summary: The median height on ali-1 is outside -5 to 11 m
              runbook: docs/runbook.md#zgateheightsshifted
  - interval: 1m
    input_series:
      - { series: 'zgate_height_meters_bucket{instance="a",feed="ali-1",le="0"}', values: 0+2x90 }
      - { series: 'zgate_height_meters_bucket{instance="a",feed="ali-1",le="3"}', values: 0+7x90 }
      - { series: 'zgate_height_meters_bucket{instance="a",feed="ali-1",le="30"}', values: 0+9x90 }
      - { series: 'zgate_height_meters_bucket{instance="a",feed="ali-1",le="+Inf"}', values: 0+10x90 }
      - { series: 'zgate_height_meters_count{instance="a",feed="ali-1"}', values: 0+10x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateHeightsShifted
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_added_latency_seconds_bucket{instance="a",feed="ali-1",le="0.025"}', values: 0+5x90 }
      - { series: 'zgate_added_latency_seconds_bucket{instance="a",feed="ali-1",le="0.05"}', values: 0+10x90 }
      - { series: 'zgate_added_latency_seconds_bucket{instance="a",feed="ali-1",le="+Inf"}', values: 0+10x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateSlow
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, feed: ali-1 }
            exp_annotations:
              summary: ali-1 on a adds over 25 ms to one call in ten
              runbook: docs/runbook.md#zgateslow
  - interval: 1m
    input_series:
      - { series: 'zgate_added_latency_seconds_bucket{instance="a",feed="ali-1",le="0.025"}', values: 0+19x90 }
      - { series: 'zgate_added_latency_seconds_bucket{instance="a",feed="ali-1",le="0.05"}', values: 0+20x90 }
      - { series: 'zgate_added_latency_seconds_bucket{instance="a",feed="ali-1",le="+Inf"}', values: 0+20x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateSlow
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_reload_failed{instance="a"}', values: 1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateReloadFailed
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations:
              summary: a refused a reload and serves its old config
              runbook: docs/runbook.md#zgatereloadfailed
  - interval: 1m
    input_series:
      - { series: 'zgate_reload_failed{instance="a"}', values: 1x30 0x60 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateReloadFailed
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_data_info{job="zgate",instance="a",version="1"}', values: 1x90 }
      - { series: 'zgate_data_info{job="zgate",instance="b",version="2"}', values: 1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateReplicasDiffer
        exp_alerts:
          - exp_labels: { severity: warning, job: zgate }
            exp_annotations:
              summary: The gateways hold different data
              runbook: docs/runbook.md#zgatereplicasdiffer
  - interval: 1m
    input_series:
      - { series: 'zgate_data_info{job="zgate",instance="a",version="1"}', values: 1x90 }
      - { series: 'zgate_data_info{job="zgate",instance="b",version="1"}', values: 1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateReplicasDiffer
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_data_stale_sources{instance="a"}', values: 1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateDataStale
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations:
              summary: a holds data that is past its refresh date
              runbook: docs/runbook.md#zgatedatastale
  - interval: 1m
    input_series:
      - { series: 'zgate_data_stale_sources{instance="a"}', values: 0x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateDataStale
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_terrain_bad_tiles{instance="a"}', values: 2x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateBadTiles
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations:
              summary: a cannot read some terrain files
              runbook: docs/runbook.md#zgatebadtiles
  - interval: 1m
    input_series:
      - { series: 'zgate_terrain_bad_tiles{instance="a"}', values: 0x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateBadTiles
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_certificate_expiry_timestamp_seconds{instance="a",feed="ali-1"}', values: 1123200x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateCertificateExpiring
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, feed: ali-1 }
            exp_annotations:
              summary: A certificate of ali-1 on a expires within 14 days
              runbook: docs/runbook.md#zgatecertificateexpiring
  - interval: 1m
    input_series:
      - { series: 'zgate_certificate_expiry_timestamp_seconds{instance="a",feed="ali-1"}', values: 1296000x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateCertificateExpiring
        exp_alerts: []

  - interval: 1m
    input_series:
      - { series: 'zgate_audit_lines_total{instance="a",result="dropped"}', values: 0+1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateAuditDropping
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations:
              summary: a is losing audit lines
              runbook: docs/runbook.md#zgateauditdropping
  - interval: 1m
    input_series:
      - { series: 'zgate_audit_lines_total{instance="a",result="written"}', values: 0+1x90 }
    alert_rule_test:
      - eval_time: 1h
        alertname: ZgateAuditDropping
        exp_alerts: []
