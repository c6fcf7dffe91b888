# An OpenTelemetry Collector (the k8s or contrib distribution) that forwards to the watcher.
# Set STREAMBED_URL, STREAMBED_INGEST_TOKEN, CLUSTER_NAME and POD_IP in its environment.
# Releases before March 2026 know two of these components as k8sattributes and otlphttp.
receivers:
  otlp:
    protocols:
      grpc:
        endpoint: ${env:POD_IP}:4317
      http:
        endpoint: ${env:POD_IP}:4318

processors:
  memory_limiter:
    check_interval: 1s
    limit_percentage: 80
    spike_limit_percentage: 20
  # These let a service's telemetry join the incident of its workload. The Collector's service
  # account needs to get, list and watch pods, namespaces and replicasets.
  k8s_attributes:
    extract:
      metadata:
        - k8s.namespace.name
        - k8s.pod.name
        - k8s.pod.uid
        - k8s.node.name
        - k8s.deployment.name
        - k8s.statefulset.name
        - k8s.daemonset.name
        - k8s.cronjob.name
        - k8s.job.name
  resource:
    attributes:
      - key: k8s.cluster.name
        value: ${env:CLUSTER_NAME}
        action: upsert
  # The watcher would pass over these. Logs with no severity number go on, to be judged by text.
  filter/below-warn:
    error_mode: ignore
    logs:
      log_record:
        - severity_number > SEVERITY_NUMBER_UNSPECIFIED and severity_number < SEVERITY_NUMBER_WARN
  # Lambda takes about 4.5 MB in a request.
  batch:
    timeout: 5s
    send_batch_size: 2000
    send_batch_max_size: 2000

exporters:
  otlp_http/streambed:
    endpoint: ${env:STREAMBED_URL}
    compression: gzip
    headers:
      Authorization: Bearer ${env:STREAMBED_INGEST_TOKEN}

service:
  pipelines:
    traces:
      receivers: [otlp]
      processors: [memory_limiter, k8s_attributes, resource, batch]
      exporters: [otlp_http/streambed]
    logs:
      receivers: [otlp]
      processors: [memory_limiter, filter/below-warn, k8s_attributes, resource, batch]
      exporters: [otlp_http/streambed]
