import { incidents } from 'streambed/incidents';
import { describe, expect, test } from 'vitest';
import {
  condition,
  crashing,
  deleted,
  deployment,
  event,
  node,
  pod,
  terminated,
  waiting,
} from '../../test/support/kubernetes.js';
import { failed, log, logs, traces } from '../../test/support/otlp.js';
import { range } from '../../test/support/stores.ts';
import { typesOf, watching } from '../../test/support/watcher.ts';

const CHECKOUT = 'default:shop:checkout:1';
const NODE = 'default:node-1:1';

function operating(options) {
  const { backend, record, wait, logged } = watching({ modules: [incidents(options)] });
  const settle = async () => {
    await backend.catchUp({ only: 'saga' });
    await backend.catchUp({ only: 'saga' });
    await backend.catchUp({ only: 'projection' });
    expect(
      (await backend.sagas.progress()).filter(({ fault, faulted }) => fault || faulted),
    ).toEqual([]);
  };
  return {
    backend,
    async see(...inputs) {
      for (const input of inputs) await record(input).then(settle);
    },
    async wait(seconds) {
      wait(seconds);
      await settle();
    },
    get: (id = CHECKOUT) => backend.view('incidents').get(id),
    steps: async () => typesOf(await logged()).filter((type) => type.startsWith('Incident')),
  };
}

const looping = (name) => pod({ name, container: crashing() });
const killed = (seconds = 0, name = undefined) =>
  pod({ name, container: { state: terminated('OOMKilled', 137, seconds) } });
const ready = (status, since = 0) => node(condition('Ready', status, since));

describe('an incident', () => {
  test('becomes active while its fault lasts in silence, and resolves with its last pod', async () => {
    const { see, wait, get, steps } = operating();
    await see(looping('a'), looping('b'));
    await wait(299);
    expect(await get()).toMatchObject({
      status: 'detecting',
      cause: 'unknown',
      severity: 'P3',
      workload: { kind: 'Deployment', name: 'checkout' },
      signalCounts: { CrashLoopBackOff: 2 },
    });
    await wait(1);
    expect(await get()).toMatchObject({ status: 'active' });
    for (const _day of range(3)) await wait(80_000).then(() => see(looping('a'), looping('b')));
    expect((await get()).signalCounts).toEqual({ CrashLoopBackOff: 2 });
    await see(pod({ name: 'a', readySince: 0 }));
    await wait(3600);
    expect(await get()).toMatchObject({ status: 'active' });
    await see(deleted(looping('b')));
    expect(await get()).toMatchObject({ status: 'resolved', resolution: 'recovered' });
    expect(await steps()).toEqual(['IncidentOpened', 'IncidentActivated', 'IncidentResolved']);
  });

  test('resolves five quiet minutes after its fault has cleared', async () => {
    const { see, wait, get } = operating();
    await see(ready('False'));
    await wait(1000);
    await see(ready('True', 1000));
    await wait(299);
    expect(await get(NODE)).toMatchObject({ status: 'active', nodeName: 'node-1' });
    await wait(1);
    expect(await get(NODE)).toMatchObject({ status: 'resolved', resolution: 'quiet' });
  });

  test('stays open for a stalled rollout, though its pods have gone', async () => {
    const { see, wait, get } = operating();
    await see(looping(), deployment(), deleted(looping()));
    await wait(3600);
    expect(await get()).toMatchObject({ status: 'active' });
    await see(deployment({ stalled: false }));
    expect(await get()).toMatchObject({ status: 'resolved' });
  });

  test('expires a day after its object was last reported, and returns with it', async () => {
    const { see, wait, get } = operating();
    await see(looping());
    await wait(86_000);
    await see(traces([failed(1)]));
    await wait(399);
    expect(await get()).toMatchObject({ status: 'active' });
    await wait(1);
    expect(await get()).toMatchObject({ status: 'resolved', resolution: 'expired' });
    await see(looping());
    await wait(3600);
    expect(await get()).toMatchObject({ status: 'active', reopenings: 1 });
  });

  test('is resolved by an operator, once, and not by one of a tenant', async () => {
    const { see, wait, get, backend } = operating();
    const resolve = (incidentId, caller = {}) =>
      backend.as(caller).send('ResolveIncident', { incidentId, note: 'Rolled back' });
    const refusal = (...given) => resolve(...given).catch(({ reason, code }) => reason ?? code);
    await see(looping());
    expect(await refusal(CHECKOUT, { tenantId: 'a' })).toBe('no_such_incident');
    expect(await refusal('default:shop:checkout:2')).toBe('no_such_incident');
    expect(await refusal('checkout')).toBe('invalid_input');
    await resolve(CHECKOUT);
    expect(await refusal(CHECKOUT)).toBe('already_resolved');
    await wait(1801);
    expect(await get()).toMatchObject({ status: 'resolved', resolution: 'manual' });
    expect((await get()).timeline.at(-1).summary).toBe('Rolled back');

    await see(deployment());
    expect(await refusal(CHECKOUT)).toBe('already_resolved');
    expect(await get('default:shop:checkout:2')).toMatchObject({ cause: 'unknown' });
  });

  test('takes telemetry with no namespace, while only one namespace has its name', async () => {
    const { see, get } = operating();
    const unplaced = (n) => traces([failed(n)], { 'service.name': 'checkout' });
    await see(looping(), unplaced(1));
    expect(await get('default::checkout:1')).toBeUndefined();
    const { metadata, ...stalled } = deployment();
    await see({ ...stalled, metadata: { ...metadata, namespace: 'staging' } }, unplaced(2));
    for (const id of [CHECKOUT, 'default::checkout:1'])
      expect(await get(id)).toMatchObject({ signalCounts: { OTelSpanError: 1 } });
    expect(await get('default:staging:checkout:1')).toMatchObject({ cause: 'unknown' });
  });

  test('of errors becomes active only if they go on', async () => {
    const { see, wait, steps } = operating();
    await see(traces([failed(1)]));
    await wait(300);
    expect(await steps()).toEqual(['IncidentOpened', 'IncidentResolved']);
    for (const n of [2, 3, 4]) await see(traces([failed(n)])).then(() => wait(150));
    expect((await steps()).slice(2)).toEqual(['IncidentReopened', 'IncidentActivated']);
  });

  test('reopens within 30 minutes, and is followed by another after that', async () => {
    const { see, wait, get } = operating();
    await see(killed(0));
    await wait(300);
    await wait(1800);
    await see(killed(2100));
    expect(await get()).toMatchObject({ status: 'detecting', reopenings: 1 });
    expect(await get()).not.toHaveProperty('resolvedAt');
    await wait(300);
    await wait(1801);
    await see(killed(4201));
    expect(await get()).toMatchObject({ status: 'resolved', signalCounts: { OOMKilled: 2 } });
    expect(await get('default:shop:checkout:2')).toMatchObject({ status: 'detecting' });
  });

  test("shows a pod's kill and its service's failures in the order that they happened", async () => {
    const { see, get, backend } = operating();
    await see(logs([log('Checkout failed', { seconds: -30 })]), killed(-90));
    const { timeline } = await get();
    expect(timeline.slice(0, 2)).toMatchObject([
      { type: 'OOMKilled', summary: 'app ran out of memory' },
      { type: 'OTelLogMatch', subject: 'checkout', summary: 'ERROR Checkout failed' },
    ]);
    const [streamId, version] = timeline[0].signal.split('@');
    const { events } = await backend.streams.load(streamId, { after: version - 1 });
    expect(events[0].type).toBe('OOMKilled');
  });

  test('counts all of a storm, and keeps what is rare in its timeline', async () => {
    const { see, get } = operating();
    await see(killed(-60), traces(range(500).map((n) => failed(n))));
    const { signalCounts, leftOut, timeline } = await get();
    expect([signalCounts, leftOut]).toEqual([{ OOMKilled: 1, OTelSpanError: 100 }, 400]);
    expect(timeline).toHaveLength(100);
    expect(typesOf(timeline)).toEqual(expect.arrayContaining(['OOMKilled', 'SignalsLeftOut']));
  });
});

const pulling = (more) => pod({ container: { ...waiting('ErrImagePull'), ...more } });
const slowQuery = {
  cause: 'database',
  severity: 'P1',
  when: [
    {
      type: 'OTelSpanError',
      where: { 'db.system': 'postgresql', 'service.name': /^check/, retries: (n) => Number(n) > 2 },
    },
    'ProbeFailure',
  ],
};
const query = (attributes) =>
  traces([failed(1, { attributes: { 'db.system': 'postgresql', retries: 3, ...attributes } })]);

describe.each([
  ['as they happened', (inputs) => inputs],
  ['in reverse', (inputs) => inputs.toReversed()],
])('with signals arriving %s', (_order, arrange) => {
  test.each([
    ['out of memory', 'P2', [killed(-300), looping()]],
    ['unknown', 'P3', [killed(-301), looping()]],
    ['unknown', 'P3', [killed(0, 'another'), looping()]],
    ['bad deployment', 'P2', [looping(), deployment()]],
    ['out of memory', 'P2', [killed(), looping(), deployment()]],
    ['image or registry', 'P2', [pulling(), traces([failed(1)])]],
    ['unknown', 'P3', [pulling({ restartCount: 1 }), traces([failed(1)])]],
    ['node failure', 'P1', [ready('Unknown', -60), event('Evicted')]],
    ['unknown', 'P3', [ready('Unknown'), event('Evicted', { source: { host: 'node-2' } })]],
    ['unknown', 'P3', [event('Evicted', { seconds: -301 }), ready('Unknown')]],
    ['database', 'P1', [query(), event('Unhealthy')]],
    ['unknown', 'P3', [query({ retries: 2 }), event('Unhealthy')]],
    ['unknown', 'P4', [query()]],
  ])('the cause is %s, %s (%#)', async (cause, severity, inputs) => {
    const { see, get } = operating({ rules: [slowQuery] });
    await see(...arrange(inputs));
    expect(await get()).toMatchObject({ cause, severity });
    if (cause === 'node failure') expect(await get(NODE)).toMatchObject({ cause, severity });
  });
});

test.each([
  ['lasts', 'node failure', 90_000, ({ see }) => see(ready('Unknown'))],
  [
    'is seen again',
    'node failure',
    172_000,
    ({ see, wait }) => wait(1000).then(() => see(ready('Unknown'))),
  ],
  ['has ended', 'unknown', 60_000, ({ see }) => see(ready('True', 60))],
  ['has expired', 'unknown', 90_000, () => {}],
  [
    'was resolved',
    'unknown',
    60_000,
    ({ backend }) => backend.send('ResolveIncident', { incidentId: NODE }),
  ],
])(
  "an eviction long after a node's fault that %s is %s",
  async (_how, cause, seconds, meanwhile) => {
    const system = operating();
    const { see, wait, get } = system;
    await see(ready('Unknown'));
    await wait(seconds / 2);
    await meanwhile(system);
    await wait(seconds / 2);
    await see(event('Evicted', { seconds }));
    expect(await get()).toMatchObject({ cause });
  },
);

test('rules whose functions read alike are told apart', async () => {
  const above = (limit, severity) => ({
    cause: 'retries',
    severity,
    when: [{ type: 'OTelSpanError', where: { retries: (n) => Number(n) > limit } }],
  });
  const { see, get } = operating({ rules: [above(100, 'P1'), above(2, 'P2')] });
  await see(query());
  expect(await get()).toMatchObject({ cause: 'retries', severity: 'P2' });
});

test.each([
  ['when[0].type', { rules: [{ cause: 'x', severity: 'P1', when: ['CrashLoop'] }] }],
  ['quietSeconds', { quietSeconds: 0 }],
])('a mistake in %s stops the app from loading', (path, options) => {
  expect(() => incidents(options)).toThrow(path);
});
