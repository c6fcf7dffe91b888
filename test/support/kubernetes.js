// Kubernetes objects as an API server gives them, with only what a test cares about left to say.

export const T0 = Date.parse('2030-01-01T00:00:00Z');

/** The time so many seconds after a fake clock starts. */
export const at = (seconds) => new Date(T0 + seconds * 1000).toISOString().replace('.000', '');

export const condition = (type, status, since, more) => ({
  type,
  status,
  lastTransitionTime: at(since),
  ...more,
});

export const ownedBy = (kind, name) => ({ ownerReferences: [{ kind, name, controller: true }] });

export function object(kind, name, { metadata, ...rest } = {}) {
  const namespace = kind === 'Node' ? undefined : 'shop';
  const common = { name, namespace, uid: `uid-${name}`, creationTimestamp: at(-3600) };
  return { apiVersion: 'v1', kind, metadata: { ...common, ...metadata }, ...rest };
}

export const POD = 'checkout-6f7d9c8b5-x2k4q';

export function pod({ name = POD, metadata, spec, status, container, readySince } = {}) {
  return object('Pod', name, {
    metadata: {
      ...ownedBy('ReplicaSet', 'checkout-6f7d9c8b5'),
      labels: { 'pod-template-hash': '6f7d9c8b5' },
      ...metadata,
    },
    spec: {
      nodeName: 'node-1',
      containers: [{ name: 'app', env: [{ name: 'DSN', value: 'an-env-value' }] }],
      ...spec,
    },
    status: {
      phase: 'Running',
      conditions: [
        condition('Ready', readySince === undefined ? 'False' : 'True', readySince ?? 0),
      ],
      containerStatuses: [{ name: 'app', image: 'shop:2', state: { running: {} }, ...container }],
      ...status,
    },
  });
}

export const terminated = (reason, exitCode, seconds = 0) => ({
  terminated: { reason, exitCode, finishedAt: at(seconds) },
});
export const waiting = (reason, message) => ({ state: { waiting: { reason, message } } });
export const crashing = (restartCount = 3, lastState = terminated('Error', 1)) => ({
  ...waiting('CrashLoopBackOff'),
  restartCount,
  lastState,
});

export const node = (...conditions) => object('Node', 'node-1', { status: { conditions } });

export function event(reason, { kind = 'Pod', name = POD, seconds = 0, ...more } = {}) {
  const involvedObject =
    kind === 'Pod'
      ? { kind, name, namespace: 'shop', uid: `uid-${name}` }
      : { kind, name, uid: name };
  return object('Event', `${name}.${seconds}`, {
    involvedObject,
    reason,
    message: reason,
    source: { host: 'node-1' },
    eventTime: null,
    lastTimestamp: at(seconds),
    ...more,
  });
}

export const nodeEvent = (reason, seconds) =>
  event(reason, { kind: 'Node', name: 'node-1', seconds });

export function deployment({ stalled = true, generation = 4 } = {}) {
  const reason = stalled ? 'ProgressDeadlineExceeded' : 'NewReplicaSetAvailable';
  const progressing = condition('Progressing', stalled ? 'False' : 'True', 0, {
    reason,
    message: 'Timed out',
  });
  return object('Deployment', 'checkout', {
    spec: { replicas: 3 },
    status: { observedGeneration: generation, conditions: [progressing] },
  });
}

export function job(name, ending, seconds, cronJob) {
  const more = { reason: 'BackoffLimitExceeded', message: 'Too many tries' };
  return object('Job', name, {
    metadata: cronJob && ownedBy('CronJob', cronJob),
    status: { conditions: [condition(ending, 'True', seconds, more)] },
  });
}

export const deleted = (gone) => ({ type: 'DELETED', object: gone });
