import { readFileSync } from 'node:fs';
import { loadAll } from 'js-yaml';
import { memoryStores } from 'streambed/memory';
import { expect, onTestFinished, test } from 'vitest';
import { certificate, startApiServer } from '../../../test/support/api-server.js';
import {
  at,
  condition,
  crashing,
  deployment,
  event,
  job,
  node,
  object,
  pod,
  terminated,
} from '../../../test/support/kubernetes.js';
import { hooked, range } from '../../../test/support/stores.ts';
import { typesOf, watching } from '../../../test/support/watcher.ts';

const looping = (name, metadata) => pod({ name, metadata, container: crashing() });
const FORBIDDEN = { status: 403, body: { kind: 'Status', message: 'nodes is forbidden' } };

async function polling(objects, options) {
  const api = await startApiServer({ objects, pageSize: 2 });
  onTestFinished(api.stop);
  const watcher = watching(options);
  const poll = (more, signal) => watcher.poll({ ...api.cluster, ...more }, signal);
  return {
    ...watcher,
    api,
    poll,
    types: async (more) => typesOf((await poll(more)).signals).sort(),
  };
}

test('a poll reads every page of what the shipped ClusterRole allows, and nothing else', async () => {
  const { api, poll } = await polling([...range(5).map((n) => looping(`db-${n}`)), deployment()]);
  const { signals, failures } = await poll();
  expect([signals.length, failures]).toEqual([6, []]);
  expect(signals[0].data).toMatchObject({ cluster: 'prod', agentName: 'poll' });

  const [{ rules }] = loadAll(readFileSync('examples/watcher/cluster-role.yaml', 'utf8'));
  const allowed = rules.flatMap(({ apiGroups: [group], resources, verbs }) => {
    expect(verbs).toEqual(['list']);
    return resources.map((resource) => `GET ${group ? `/apis/${group}` : '/api'}/v1/${resource}`);
  });
  expect(new Set(api.requests.map(({ method, path }) => `${method} ${path}`))).toEqual(
    new Set(allowed),
  );
});

test('a healthy cluster writes nothing but the time of its first poll', async () => {
  const written = [];
  const stores = hooked(memoryStores(), ({ scope }) => written.push(scope.collection));
  const cronJob = object('CronJob', 'report', { status: { lastSuccessfulTime: at(-9) } });
  const healthy = [
    pod({ readySince: -600 }),
    node(condition('Ready', 'True', -600)),
    deployment({ stalled: false }),
    cronJob,
    job('report-1', 'Complete', -9, 'report'),
    event('Pulled'),
  ];
  const { poll, logged, wait } = await polling(healthy, { stores });
  for (const _ of range(3)) await poll().then(() => wait(60));
  expect([written, await logged()]).toEqual([['streambed:watcher:first-polls'], []]);
});

test('the first poll ignores what is old, and later ones catch up on a gap', async () => {
  const killed = (name, seconds) =>
    pod({ name, container: { lastState: terminated('OOMKilled', 137, seconds) } });
  const probed = (name, seconds) => event('Unhealthy', { name, seconds });
  const { api, types, wait } = await polling([
    killed('a', -301),
    probed('a', -301),
    killed('b', -300),
    probed('b', -300),
  ]);
  expect(await types()).toEqual(['OOMKilled', 'ProbeFailure']);
  wait(3600);
  api.objects.push(killed('c', 60), probed('c', 60));
  expect(await types()).toEqual(['OOMKilled', 'ProbeFailure']);
});

test('a list starts again after a 410, and waits out a 429', async () => {
  const { api, poll } = await polling(range(3).map((n) => looping(`db-${n}`)));
  const answers = [
    undefined,
    { status: 410 },
    undefined,
    { status: 429, headers: { 'retry-after': '0' } },
  ];
  api.intercept = ({ resource }) => (resource === 'pods' ? answers.shift() : undefined);
  const { signals, failures } = await poll();
  expect([signals.length, failures]).toEqual([3, []]);
  const pages = api.requests.filter(({ resource }) => resource === 'pods');
  expect(pages.map(({ query }) => query.get('continue'))).toEqual([
    null,
    'a+b/2',
    null,
    'a+b/2',
    'a+b/2',
  ]);
});

test('a kind that may not be listed is reported, and the rest is judged', async () => {
  const { api, poll } = await polling([looping('db-1')]);
  api.intercept = ({ resource }) => (resource === 'nodes' ? FORBIDDEN : undefined);
  expect(await poll()).toMatchObject({
    signals: [{ type: 'CrashLoopBackOff' }],
    failures: [{ list: 'nodes', cause: '403 nodes is forbidden' }],
  });
});

test.each([
  ['fails', { status: 500 }],
  ['keeps expiring', { status: 410 }],
  ['stays throttled', { status: 429, headers: { 'retry-after': '0' } }],
  ['is no list', { body: { kind: 'Status' } }],
  [
    'holds a pod that cannot be read',
    { body: { items: [{ metadata: { name: 'db-3' }, status: 1 }] } },
  ],
])('no pod counts as deleted where a later page %s', async (_name, answer) => {
  const { api, poll, types } = await polling(range(3).map((n) => looping(`db-${n}`)));
  await poll();
  api.intercept = ({ query }) => (query.has('continue') ? answer : undefined);
  const { signals, failures, rejected } = await poll();
  expect([signals, failures.length + rejected]).toEqual([[], 1]);

  api.intercept = () => undefined;
  api.objects.pop();
  expect(await types()).toEqual(['PodDeleted']);
  expect(await types()).toEqual([]);
});

test('a poll that runs out of time records what it has', async () => {
  const { api, poll } = await polling(range(3).map((n) => looping(`db-${n}`)));
  const deadline = new AbortController();
  api.intercept = ({ query }) =>
    query.has('continue') ? new Promise(() => deadline.abort()) : undefined;
  const { signals, failures } = await poll({}, deadline.signal);
  expect(signals).toHaveLength(2);
  expect(failures).toContainEqual({ list: 'pods', cause: 'The time for a poll ran out' });
});

test('namespaces are listed one by one, and nothing is inferred of the others', async () => {
  const { api, types } = await polling([looping('db-1'), looping('db-2', { namespace: 'bank' })]);
  expect(await types({ namespaces: ['bank'] })).toEqual(['CrashLoopBackOff']);
  expect(api.requests.filter(({ namespace }) => !namespace)).toMatchObject([{ resource: 'nodes' }]);
  api.objects.pop();
  expect(await types({ namespaces: ['shop'] })).toEqual(['CrashLoopBackOff']);
  expect(await types()).toEqual(['PodDeleted']);
});

test('faults end with the objects that had them', async () => {
  const jobs = [job('migrate', 'Failed', 0), job('report-1', 'Failed', 0, 'report')];
  const { api, poll, logged } = await polling([
    deployment(),
    node(condition('Ready', 'False', 0)),
    object('CronJob', 'report'),
    ...jobs,
  ]);
  await poll();
  api.objects = jobs.slice(1);
  await poll();
  await poll();
  expect((await logged('FaultCleared')).map(({ data }) => data.fault).sort()).toEqual([
    'CronJobFailed',
    'JobFailed',
    'NodeNotReady',
    'StalledRollout',
  ]);
});

test("a server that the cluster's authority did not sign is sent no request", async () => {
  const { api, poll } = await polling([looping('db-1')]);
  for (const ca of [(await certificate('other')).cert, undefined]) {
    const { failures } = await poll({
      connect: async () => ({ server: api.url, token: 't', tls: { ca } }),
    });
    expect(failures).toHaveLength(8);
    expect(failures[0].cause).toMatch(/certificate/);
  }
  expect(api.requests).toEqual([]);
});
