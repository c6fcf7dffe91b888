import { describe, expect, test } from 'vitest';
import {
  at,
  condition,
  crashing,
  deleted,
  event,
  ownedBy,
  POD,
  pod,
  terminated,
  waiting,
} from '../../../test/support/kubernetes.js';
import { watching } from '../../../test/support/watcher.ts';

const pending = (more = {}) =>
  pod({
    container: waiting('ContainerCreating'),
    ...more,
    status: { phase: 'Pending', ...more.status },
  });

test('a crash loop is told with its place and last exit, once for each restart count', async () => {
  const { see, types, logged } = watching();
  expect(await see(pod({ container: crashing(2) }))).toEqual([]);
  expect(await see(pod({ container: crashing(3, terminated('Error', 127, -20)) }))).toEqual([
    {
      type: 'CrashLoopBackOff',
      at: '2029-12-31T23:59:40.000Z',
      cluster: 'default',
      namespace: 'shop',
      workload: { kind: 'Deployment', name: 'checkout' },
      podName: POD,
      podUid: `uid-${POD}`,
      nodeName: 'node-1',
      containerName: 'app',
      restartCount: 3,
      threshold: 3,
      lastExitCode: 127,
      exitCodeCategory: 'CommandNotFound',
      exitCodeDescription: 'The command does not exist in the image',
      object: { kind: 'Pod', name: POD, uid: `uid-${POD}` },
      fault: 'CrashLoopBackOff',
      agentName: 'http',
      key: expect.any(String),
    },
  ]);
  expect(await types(pod({ container: crashing(3) }))).toEqual([]);
  expect(await types(pod({ container: crashing(4) }))).toEqual(['CrashLoopBackOff']);
  expect(JSON.stringify(await logged())).not.toContain('an-env-value');
});

test.each([
  ...[
    [1, 'GeneralError'],
    [2, 'ShellMisuse'],
    [126, 'PermissionDenied'],
    [130, 'Interrupted'],
  ],
  ...[
    [134, 'Abort'],
    [139, 'SegmentationFault'],
    [143, 'Terminated'],
    [255, 'OutOfRange'],
  ],
  ...[
    [137, 'NonZeroExit'],
    [0, ''],
  ],
])('exit code %i is "%s"', async (code, exitCodeCategory) => {
  const seen = await watching().see(pod({ container: crashing(3, terminated('Error', code)) }));
  expect(seen).toMatchObject([{ type: 'CrashLoopBackOff', exitCodeCategory }]);
});

test('a kill for memory is told once, as it moves from the state to the last state', async () => {
  const { see, types } = watching();
  const kill = terminated('OOMKilled', 137);
  expect(await see(pod({ container: { state: kill } }))).toMatchObject([
    { type: 'OOMKilled', containerName: 'app', exitCode: 137, reason: 'OOMKilled' },
  ]);
  expect(await see(pod({ container: crashing(3, kill) }))).toMatchObject([
    { type: 'CrashLoopBackOff', lastExitCode: 137, exitCodeCategory: '' },
  ]);
  const again = { lastState: kill, state: terminated('OOMKilled', 137, 40) };
  expect(await types(pod({ container: again }))).toEqual(['OOMKilled']);
});

test('the reasons of a failed pull are one signal for each container, init containers too', async () => {
  const { see, types } = watching();
  const pulling = (reason) =>
    pending({
      status: { initContainerStatuses: [{ name: 'migrate', ...waiting(reason, 'Not found') }] },
    });
  expect(await see(pulling('ErrImagePull'))).toMatchObject([
    { type: 'ImagePullBackOff', containerName: 'migrate', message: 'Not found', hasRun: false },
  ]);
  expect(await types(pulling('ImagePullBackOff'))).toEqual([]);
  expect(await types(pending({ container: waiting('InvalidImageName') }))).toEqual([
    'ImagePullBackOff',
  ]);
});

describe('a pending pod', () => {
  test('is told after five minutes, with what holds it up', async () => {
    const { see, wait } = watching();
    const why = { reason: 'Unschedulable', message: 'No node has room' };
    const stuck = pending({
      metadata: { creationTimestamp: at(-299) },
      status: { conditions: [condition('PodScheduled', 'False', 0, why)] },
    });
    expect(await see(stuck)).toEqual([]);
    wait(1);
    expect(await see(stuck, stuck)).toMatchObject([
      { type: 'PodPendingTooLong', pendingForSeconds: 300, timeoutSeconds: 300, ...why },
    ]);
  });

  test.each([
    ['gated', { spec: { schedulingGates: [{ name: 'quota' }] } }],
    ['being deleted', { metadata: { deletionTimestamp: at(-5) } }],
  ])('is not told while %s', async (_name, more) => {
    expect(await watching().see(pending(more))).toEqual([]);
  });

  test('is explained by the crash loop of its init container, also between its waits', async () => {
    const { types } = watching();
    const init = (status) =>
      pending({ status: { initContainerStatuses: [{ name: 'migrate', ...status }] } });
    expect(await types(init(crashing()))).toEqual(['CrashLoopBackOff']);
    expect(await types(init({ restartCount: 4, state: { running: {} } }))).toEqual([]);
  });
});

test('the grace period is not added to the deletion time again', async () => {
  const { see, wait } = watching();
  const ending = pod({ metadata: { deletionTimestamp: at(0), deletionGracePeriodSeconds: 30 } });
  expect(await see(ending)).toEqual([]);
  wait(2);
  expect(await see(ending, ending)).toMatchObject([
    { type: 'GracePeriodViolation', gracePeriodSeconds: 30, overdueForSeconds: 2 },
  ]);
});

test('an eviction is one signal, from its Event and from its status', async () => {
  const { see } = watching();
  expect(await see(event('Evicted', { message: 'Low on memory' }))).toMatchObject([
    { type: 'PodEvicted', message: 'Low on memory', nodeName: 'node-1' },
  ]);
  expect(await see(pod({ status: { phase: 'Failed', reason: 'Evicted' } }))).toEqual([]);
});

test('probe failures are told once for each type and window', async () => {
  const { see } = watching();
  const probe = (type, seconds) =>
    event('Unhealthy', { message: `${type} probe failed: 500`, seconds });
  const seen = await see(
    probe('Liveness', 220),
    probe('Liveness', 100),
    probe('Liveness', 219),
    probe('Startup', 130),
  );
  expect(seen.map((each) => [each.probeType, Date.parse(each.at)])).toEqual([
    ['Liveness', Date.parse(at(100))],
    ['Startup', Date.parse(at(130))],
    ['Liveness', Date.parse(at(220))],
  ]);
});

describe('after a fault', () => {
  test('a pod is healthy once it has been Ready for a minute, each time', async () => {
    const { types, wait } = watching();
    expect(await types(pod({ readySince: -600 }))).toEqual([]);
    for (const round of [0, 1]) {
      await types(pod({ container: crashing(3 + round) }));
      const ready = pod({ readySince: 60 * round });
      wait(59);
      expect(await types(ready)).toEqual([]);
      wait(1);
      expect(
        await types(pod({ readySince: -600, metadata: { deletionTimestamp: at(999) } })),
      ).toEqual([]);
      expect(await types(ready, ready)).toEqual(['PodHealthy']);
    }
  });

  test('a pod is gone with a delete notice, or a new uid', async () => {
    const { see, types } = watching();
    expect(await types(deleted(pod()))).toEqual([]);
    await see(pod({ container: crashing() }));
    const successor = pod({ metadata: { uid: 'new' }, container: crashing() });
    expect(await see(successor)).toMatchObject([
      { type: 'PodDeleted', podUid: `uid-${POD}` },
      { type: 'CrashLoopBackOff', podUid: 'new' },
    ]);
    expect(await types(pod(), deleted(event('Evicted'))), 'late news of the first').toEqual([]);
    expect(await types(deleted(successor), deleted(successor))).toEqual(['PodDeleted']);
  });

  test('a late copy of the pod as it was before is no recovery', async () => {
    const { types } = watching();
    await types(pod({ metadata: { resourceVersion: '20' }, container: crashing() }));
    expect(await types(pod({ metadata: { resourceVersion: '9' }, readySince: -600 }))).toEqual([]);
  });

  test("a job's pod that ends well has got over it", async () => {
    const { see, logged } = watching();
    await see(pod({ container: crashing() }));
    await see(
      pod({ status: { phase: 'Succeeded' }, container: { state: terminated('Completed', 0) } }),
    );
    expect(await logged('FaultCleared')).toMatchObject([{ data: { fault: 'CrashLoopBackOff' } }]);
  });
});

test.each([
  ['StatefulSet', 'db', 'db-0', ownedBy('StatefulSet', 'db')],
  ['CronJob', 'report', 'report-31557600-x2k4q', ownedBy('Job', 'report-31557600')],
  ['Deployment', 'checkout', POD, {}],
  ['Pod', 'debug', 'debug', { ownerReferences: [] }],
])(
  'a pod belongs to its %s, and an Event can tell that by its name',
  async (kind, name, podName, metadata) => {
    for (const input of [
      pod({ name: podName, metadata, container: crashing() }),
      event('Evicted', { name: podName }),
    ])
      expect(await watching().see(input)).toMatchObject([{ workload: { kind, name } }]);
  },
);

test('thresholds and namespaces are settings', async () => {
  const early = pod({ container: crashing(1) });
  expect(await watching({ crashLoopRestarts: 1 }).types(early)).toEqual(['CrashLoopBackOff']);
  expect(await watching({ crashLoopRestarts: 1, namespaces: ['bank'] }).types(early)).toEqual([]);
  expect(() => watching({ crashloopRestarts: 1 })).toThrow('crashloopRestarts');
});
