# A made-up outage, which `streambed replay` posts step by step, moved to the minutes before now.
says: A checkout pod runs out of memory.
route: /v1/kubernetes
body:
  apiVersion: v1
  kind: Pod
  metadata:
    name: checkout-6f7d9c8b5-x2k4q
    namespace: shop
    uid: a0000000-5a1e-4c7b-9d21-3f6e8b0c4d11
    labels: { pod-template-hash: 6f7d9c8b5 }
    ownerReferences: [{ kind: ReplicaSet, name: checkout-6f7d9c8b5, controller: true }]
  spec:
    nodeName: ip-10-0-1-17
  status:
    phase: Running
    conditions: [{ type: Ready, status: "False", lastTransitionTime: "2030-01-01T12:02:00Z" }]
    containerStatuses:
      - name: checkout
        restartCount: 0
        state:
          terminated: { reason: OOMKilled, exitCode: 137, finishedAt: "2030-01-01T12:02:00Z" }
---
says: A minute later, checkouts begin to fail.
route: /v1/traces
body:
  resourceSpans:
    - resource:
        attributes:
          - { key: service.name, value: { stringValue: checkout } }
          - { key: k8s.namespace.name, value: { stringValue: shop } }
          - { key: k8s.deployment.name, value: { stringValue: checkout } }
      scopeSpans:
        - spans:
            - traceId: a0000000c3d14e5f8a9b0c1d2e3f4a5b
              spanId: b7ad6b7169203331
              name: POST /checkout
              kind: 2
              startTimeUnixNano: "1893499379700000000"
              endTimeUnixNano: "1893499380000000000"
              status: { code: 2, message: The price cache is still loading }
              attributes:
                - { key: http.response.status_code, value: { intValue: 503 } }
            - traceId: a0000000d4e25f608b9c1d2e3f4a5b6c
              spanId: c8be7c827a314442
              name: POST /checkout
              kind: 2
              startTimeUnixNano: "1893499384000000000"
              endTimeUnixNano: "1893499392400000000"
---
says: Its log says why, with a customer's address that is not stored.
route: /v1/logs
body:
  resourceLogs:
    - resource:
        attributes:
          - { key: service.name, value: { stringValue: checkout } }
          - { key: k8s.namespace.name, value: { stringValue: shop } }
          - { key: k8s.deployment.name, value: { stringValue: checkout } }
      scopeLogs:
        - logRecords:
            - timeUnixNano: "1893499400000000000"
              severityNumber: 17
              body:
                { stringValue: Cannot price the basket of customer@example.com with a full heap }
---
says: The pod falls into a crash loop.
route: /v1/kubernetes
body:
  apiVersion: v1
  kind: Pod
  metadata:
    name: checkout-6f7d9c8b5-x2k4q
    namespace: shop
    uid: a0000000-5a1e-4c7b-9d21-3f6e8b0c4d11
    labels: { pod-template-hash: 6f7d9c8b5 }
    ownerReferences: [{ kind: ReplicaSet, name: checkout-6f7d9c8b5, controller: true }]
  spec:
    nodeName: ip-10-0-1-17
  status:
    phase: Running
    conditions: [{ type: Ready, status: "False", lastTransitionTime: "2030-01-01T12:05:30Z" }]
    containerStatuses:
      - name: checkout
        restartCount: 3
        state:
          waiting: { reason: CrashLoopBackOff }
        lastState:
          terminated: { reason: OOMKilled, exitCode: 137, finishedAt: "2030-01-01T12:05:30Z" }
