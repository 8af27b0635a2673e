# Prometheus alert rules for Quorate. Every member reports its own verdict on the cluster, so a rule
# about the cluster goes by the best-placed member, or by most of them.
groups:
  - name: quorate
    rules:
      - alert: QuorateNoQuorum
        expr: max by (cluster_id) (quorate_cluster_has_quorum) == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: Cluster {{ $labels.cluster_id }} has no quorum, so writes wait.
          description: Run `quorate status` to see which voters to bring back.

      - alert: QuorateStalled
        expr: |
          min by (cluster_id) (quorate_cluster_health{health="stalled"}) == 1
          and max by (cluster_id) (quorate_cluster_has_quorum) == 1
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: Cluster {{ $labels.cluster_id }} has a quorum, and commits nothing.
          description: Run `quorate status`, then `quorate events --kind round_failed`.

      # A cluster too small to have a margin when it is whole is left alone.
      - alert: QuorateNoMargin
        expr: |
          max by (cluster_id) (quorate_cluster_may_stop) == 0
          and max by (cluster_id) (quorate_cluster_has_quorum) == 1
          and max by (cluster_id) (quorate_cluster_live_voters - quorate_cluster_voters) < 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Cluster {{ $labels.cluster_id }} stops if one more voter does.
          description: Restart nothing. Run `quorate status` to see which voters to bring back.

      # One member that is cut off finds all the others dead, so it takes half of those that report.
      - alert: QuorateFinding
        expr: |
          count by (cluster_id, cause, subject) (quorate_cluster_finding{severity!="notice"})
          >= on (cluster_id) group_left
          count by (cluster_id) (quorate_cluster_has_quorum) / 2
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Cluster {{ $labels.cluster_id }}: {{ $labels.cause }} {{ $labels.subject }}"
          description: Run `quorate status` for the evidence and the remedy.

      - alert: QuorateSafetyInDoubt
        expr: |
          count by (cluster_id, cause)
            (quorate_cluster_finding{cause=~"diverged|equivocator", severity="critical"})
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "Cluster {{ $labels.cluster_id }} may have forked: {{ $labels.cause }}."
          description: Keep a copy of each member's folder, and run `quorate status`.

      - alert: QuorateMemberDown
        expr: up{job="quorate"} == 0 or quorate_running == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The member at {{ $labels.instance }} does not run, or cannot be scraped.
          description: Read its log with `journalctl -u quorate`.

      - alert: QuorateUnreachable
        expr: max by (job) (up{job="quorate"}) == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: No member can be scraped.
          description: Either all are down, or Prometheus is cut off from them.

      - alert: QuorateSlowDisk
        expr: |
          histogram_quantile(0.99, rate(quorate_sync_duration_seconds_bucket{volume="log"}[5m]))
          > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} takes over 250 ms to sync one write in a hundred."
          description: Check its disk, and what else uses it.
