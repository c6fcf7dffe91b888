import { describe, expect, test } from 'vitest';
import { at, deployment, job, object } from '../../../test/support/kubernetes.js';
import { watching } from '../../../test/support/watcher.ts';

test('a stalled rollout is told once for each generation', async () => {
  const { see, types } = watching();
  expect(await see(deployment({ stalled: false }), deployment(), deployment())).toMatchObject([
    {
      type: 'StalledRollout',
      deploymentName: 'checkout',
      revision: 4,
      desiredReplicas: 3,
      readyReplicas: 0,
      reason: 'ProgressDeadlineExceeded',
      message: 'Timed out',
    },
  ]);
  expect(await types(deployment({ generation: 5 }))).toEqual(['StalledRollout']);
});

describe('a stateful set', () => {
  const updating = (updatedReplicas, updateStrategy) =>
    object('StatefulSet', 'db', {
      spec: { replicas: 3, updateStrategy },
      status: { observedGeneration: 2, currentRevision: 'a', updateRevision: 'b', updatedReplicas },
    });

  test('stalls five minutes after its last updated pod', async () => {
    const { see, wait } = watching();
    for (const [updated, seconds] of [
      [undefined, 299],
      [1, 299],
      [1, 1],
    ]) {
      expect(await see(updating(updated))).toEqual([]);
      wait(seconds);
    }
    expect(await see(updating(1), updating(1))).toMatchObject([
      { type: 'StalledStatefulSet', statefulSetName: 'db', revision: 2, updatedReplicas: 1 },
    ]);
  });

  test.each([
    ['OnDelete', 0, { type: 'OnDelete' }, []],
    ['a partition that it has reached', 1, { rollingUpdate: { partition: 2 } }, []],
    ['a partition that it has not', 1, { rollingUpdate: { partition: 1 } }, ['StalledStatefulSet']],
  ])('respects %s', async (_name, updated, strategy, expected) => {
    const { types, wait } = watching();
    await types(updating(updated, strategy));
    wait(300);
    expect(await types(updating(updated, strategy))).toEqual(expected);
  });
});

test('a daemon set stalls without progress, and a pod that comes and goes is none', async () => {
  const { see, wait } = watching();
  const agents = (numberReady) =>
    object('DaemonSet', 'agent', {
      status: { observedGeneration: 1, desiredNumberScheduled: 5, numberReady },
    });
  for (const [ready, seconds] of [
    [2, 200],
    [4, 100],
    [3, 100],
    [4, 100],
  ]) {
    expect(await see(agents(ready))).toEqual([]);
    wait(seconds);
  }
  expect(await see(agents(4), agents(4))).toMatchObject([
    { type: 'StalledDaemonSet', daemonSetName: 'agent', desiredNumberScheduled: 5, numberReady: 4 },
  ]);
});

test('a failed job is told once', async () => {
  const failure = job('migrate', 'Failed', 0);
  expect(await watching().see(failure, failure, job('seed', 'Complete', 0))).toMatchObject([
    { type: 'JobFailed', jobName: 'migrate', reason: 'BackoffLimitExceeded' },
  ]);
});

describe('a cron job', () => {
  const run = (minute, ending) => job(`report-${minute}`, ending, minute * 60, 'report');
  const cronJob = object('CronJob', 'report', { status: { lastSuccessfulTime: at(120) } });

  test('fails with its newest finished job', async () => {
    const { see, types } = watching();
    const seen = await see(run(2, 'Failed'), run(1, 'Complete'), run(3, 'Suspended'));
    expect(seen.find(({ type }) => type === 'CronJobFailed')).toMatchObject({
      cronJobName: 'report',
      lastJobName: 'report-2',
      workload: { kind: 'CronJob', name: 'report' },
    });
    expect(await types(run(2, 'Failed'))).toEqual([]);
    expect((await types(run(4, 'Failed'))).sort()).toEqual(['CronJobFailed', 'JobFailed']);
  });

  test.each([
    ['in the same batch', [[run(2, 'Complete'), run(1, 'Failed')]]],
    ['posted earlier', [[run(2, 'Complete')], [run(1, 'Failed')]]],
    ['known from its status', [[cronJob, run(1, 'Failed')]]],
  ])('does not fail where a newer success is %s', async (_name, batches) => {
    const { types } = watching();
    const seen = [];
    for (const batch of batches) seen.push(...(await types(...batch)));
    expect(seen).toEqual(['JobFailed']);
  });
});
