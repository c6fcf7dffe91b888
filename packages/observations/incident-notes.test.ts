import { incidents } from 'streambed/incidents';
import { observations } from 'streambed/observations';
import { expect, test } from 'vitest';
import { condition, crashing, node, pod, terminated } from '../../test/support/kubernetes.js';
import { noted } from '../../test/support/observations.ts';
import { watching } from '../../test/support/watcher.ts';
import { planScan } from './scan/index.ts';

const FIRST = 'incident:default:shop:checkout:1';

function operating(options) {
  const { backend, record, wait } = watching({ modules: [incidents(), observations(options)] });
  const settle = async () => {
    // Sagas answer each other's events, and catching up with all would also try to publish.
    for (const only of ['saga', 'saga', 'saga', 'projection']) await backend.catchUp({ only });
    expect((await backend.sagas.progress()).filter(({ faulted }) => faulted)).toEqual([]);
  };
  return {
    backend,
    see: (input) => record(input).then(settle),
    async wait(seconds) {
      wait(seconds);
      await settle();
    },
    notes: async () => (await backend.view('observations').query()).items,
  };
}

const killed = (seconds) => pod({ container: { state: terminated('OOMKilled', 137, seconds) } });

test('an incident is recorded once it is resolved, and revised when it has come back', async () => {
  const { backend, see, wait, notes } = operating();
  await see(killed(0));
  expect(await notes()).toEqual([]);
  await wait(300);
  expect(await notes()).toMatchObject([
    {
      id: FIRST,
      type: 'incident',
      project: 'shop',
      title: 'Incident in checkout: unknown',
      content: expect.stringContaining('OOMKilled: app ran out of memory'),
    },
  ]);

  await backend.send('ReviseObservation', { observationId: FIRST, project: 'payments' });
  await see(pod({ container: crashing(3, terminated('OOMKilled', 137, 300)) }));
  await see(pod({ readySince: 0 }));
  await wait(300);
  expect(await notes()).toMatchObject([
    { id: FIRST, title: 'Incident in checkout: out of memory', project: 'payments', revision: 3 },
  ]);
});

test('one that an operator resolves has their note', async () => {
  const { backend, see, wait, notes } = operating();
  await see(killed(0));
  const incidentId = 'default:shop:checkout:1';
  await backend.send('ResolveIncident', { incidentId, note: 'Raised the limit.' });
  await wait(1);
  expect(await notes()).toMatchObject([{ content: expect.stringMatching(/\nRaised the limit.$/) }]);
});

test('a retracted one stays so', async () => {
  const { backend, see, wait, notes } = operating();
  await see(killed(0)).then(() => wait(300));
  await backend.send('RetractObservation', { observationId: FIRST });
  await see(killed(300)).then(() => wait(300));
  expect(await backend.view('incidents').count({ where: { status: 'resolved' } })).toBe(1);
  expect(await notes()).toEqual([]);
});

test('a recurring incident is paired with its first time, and with the decision it touches', async () => {
  const { backend, see, wait } = operating();
  await backend.send('RecordObservation', noted('limit', 'Limit checkout to 256 MB of memory'));
  await backend.send('RecordObservation', noted('logo', 'The logo is green'));
  await see(killed(0)).then(() => wait(300));
  await wait(3600);
  await see(killed(3900)).then(() => wait(300));
  const { pairs } = await planScan(backend, { maxCalls: 100 });
  const second = 'incident:default:shop:checkout:2';
  expect(pairs.map((pair) => pair.map(({ id }) => id)).sort()).toEqual([
    [FIRST, second],
    ['limit', FIRST],
    ['limit', second],
  ]);
});

test.each([
  ['default', undefined],
  ['nodes of default', { projectOfIncident: ({ cluster }) => `nodes of ${cluster}` }],
])("a node's incident goes to the project %s", async (project, options) => {
  const { see, wait, notes } = operating(options);
  await see(node(condition('Ready', 'False', 0)));
  await see(node(condition('Ready', 'True', 1)));
  await wait(300);
  expect(await notes()).toMatchObject([{ project, title: 'Incident in node-1: unknown' }]);
});
