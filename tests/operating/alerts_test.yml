# For `promtool test rules`. A sample a minute.
rule_files: [../../resources/monitoring/alerts.yml]
evaluation_interval: 15s

tests:
  - name: a member that is cut off alarms only about itself
    interval: 1m
    input_series:
      - {series: 'quorate_cluster_has_quorum{cluster_id="c",member="n1"}', values: 1x10}
      - {series: 'quorate_cluster_has_quorum{cluster_id="c",member="n2"}', values: 1x10}
      - {series: 'quorate_cluster_has_quorum{cluster_id="c",member="n3"}', values: 1x10}
      - {series: 'quorate_cluster_has_quorum{cluster_id="c",member="n4"}', values: 0x10}
      - {series: 'quorate_cluster_health{cluster_id="c",member="n1",health="stalled"}', values: 0x10}
      - {series: 'quorate_cluster_health{cluster_id="c",member="n4",health="stalled"}', values: 1x10}
      - {series: 'quorate_cluster_finding{cluster_id="c",member="n1",cause="dead",subject="n4",severity="warning"}', values: 1x10}
      - {series: 'quorate_cluster_finding{cluster_id="c",member="n2",cause="dead",subject="n4",severity="warning"}', values: 1x10}
      - {series: 'quorate_cluster_finding{cluster_id="c",member="n4",cause="dead",subject="n1",severity="critical"}', values: 1x10}
    promql_expr_test:
      - expr: count by (alertname, subject) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples: [{labels: '{alertname="QuorateFinding",subject="n4"}', value: 1}]

  - name: a lost quorum fires for that cluster alone, and clears
    interval: 1m
    input_series:
      - {series: 'quorate_cluster_has_quorum{cluster_id="c",member="n1"}', values: 1 0 0 1}
      - {series: 'quorate_cluster_has_quorum{cluster_id="c",member="n2"}', values: 1 0 0 1}
      - {series: 'quorate_cluster_health{cluster_id="c",member="n1",health="stalled"}', values: 0 1 1 0}
      - {series: 'quorate_cluster_has_quorum{cluster_id="d",member="n1"}', values: 1x3}
    alert_rule_test:
      - {eval_time: 1m, alertname: QuorateNoQuorum}
      - eval_time: 2m
        alertname: QuorateNoQuorum
        exp_alerts:
          - exp_labels: {cluster_id: c, severity: critical}
            exp_annotations:
              summary: Cluster c has no quorum, so writes wait.
              description: Run `quorate status` to see which voters to bring back.
      - {eval_time: 2m, alertname: QuorateStalled}
      - {eval_time: 3m, alertname: QuorateNoQuorum}

  - name: a stall with a quorum, and a fork
    interval: 1m
    input_series:
      - {series: 'quorate_cluster_has_quorum{cluster_id="c",member="n1"}', values: 1x3}
      - {series: 'quorate_cluster_health{cluster_id="c",member="n1",health="stalled"}', values: 1x3}
      - {series: 'quorate_cluster_finding{cluster_id="c",member="n1",cause="diverged",subject="n2",severity="critical"}', values: 1x3}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30s
        exp_samples:
          - {labels: '{alertname="QuorateStalled"}', value: 1}
          - {labels: '{alertname="QuorateSafetyInDoubt"}', value: 1}

  - name: a restart raises nothing until it has taken five minutes, and a cluster of one never does
    interval: 1m
    input_series:
      - {series: 'up{job="quorate",instance="a"}', values: 1x10}
      - {series: 'up{job="quorate",instance="b"}', values: 0x10}
      - {series: 'quorate_cluster_has_quorum{cluster_id="c",member="n1"}', values: 1x10}
      - {series: 'quorate_cluster_may_stop{cluster_id="c",member="n1"}', values: 0x10}
      - {series: 'quorate_cluster_voters{cluster_id="c",member="n1"}', values: 4x10}
      - {series: 'quorate_cluster_live_voters{cluster_id="c",member="n1"}', values: 3x10}
      - {series: 'quorate_cluster_finding{cluster_id="c",member="n1",cause="stopped",subject="n2",severity="notice"}', values: 1x10}
      - {series: 'quorate_cluster_has_quorum{cluster_id="d",member="n1"}', values: 1x10}
      - {series: 'quorate_cluster_may_stop{cluster_id="d",member="n1"}', values: 0x10}
      - {series: 'quorate_cluster_voters{cluster_id="d",member="n1"}', values: 1x10}
      - {series: 'quorate_cluster_live_voters{cluster_id="d",member="n1"}', values: 1x10}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 4m}
      - expr: count by (alertname, cluster_id, instance) (ALERTS{alertstate="firing"})
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="QuorateNoMargin",cluster_id="c"}', value: 1}
          - {labels: '{alertname="QuorateMemberDown",instance="b"}', value: 1}

  - name: nobody is left to report
    interval: 1m
    input_series:
      - {series: 'up{job="quorate",instance="a"}', values: 0x2}
      - {series: 'up{job="quorate",instance="b"}', values: 0x2}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples: [{labels: '{alertname="QuorateUnreachable"}', value: 1}]

  - name: one disk of two is slow
    interval: 1m
    input_series:
      - {series: 'quorate_sync_duration_seconds_bucket{member="n1",volume="log",le="0.131072"}', values: 0+90x20}
      - {series: 'quorate_sync_duration_seconds_bucket{member="n1",volume="log",le="1.048576"}', values: 0+100x20}
      - {series: 'quorate_sync_duration_seconds_bucket{member="n1",volume="log",le="+Inf"}', values: 0+100x20}
      - {series: 'quorate_sync_duration_seconds_bucket{member="n2",volume="log",le="0.131072"}', values: 0+100x20}
      - {series: 'quorate_sync_duration_seconds_bucket{member="n2",volume="log",le="+Inf"}', values: 0+100x20}
    promql_expr_test:
      - expr: count by (alertname, member) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples: [{labels: '{alertname="QuorateSlowDisk",member="n1"}', value: 1}]
