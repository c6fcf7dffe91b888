# All that the watcher may do in a cluster. The construct's access entry puts it in the group.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: streambed-watcher
rules:
  - apiGroups: [""]
    resources: [events, nodes, pods]
    verbs: [list]
  - apiGroups: [apps]
    resources: [deployments, statefulsets, daemonsets]
    verbs: [list]
  - apiGroups: [batch]
    resources: [jobs, cronjobs]
    verbs: [list]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: streambed-watcher
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: streambed-watcher
subjects:
  - apiGroup: rbac.authorization.k8s.io
    kind: Group
    name: streambed-watcher
