import { app } from 'streambed';
import { beforeAll, expect, test } from 'vitest';
import { account, balances } from './support/bank.ts';
import { startBackend } from './support/http.ts';

const noted = { events: [{ type: 'Noted', data: {} }] };
const owner = ({ userId }, { id }) => userId === id;
const bank = app({
  aggregates: [account],
  projections: [balances],
  authorize: {
    commands: { Deposit: owner },
    views: { balances: owner },
    streams: ({ userId }, { streamId }) => userId === 'auditor' || streamId === `Account-${userId}`,
    appends: ({ userId }, { streamId }) => streamId === `Note-${userId}`,
  },
});

let as;
beforeAll(async () => {
  const backend = await startBackend(bank, { kind: 'memory' });
  as = (userId) => backend.with({ 'X-User-Id': userId });
  await as('a').post('/commands/Deposit', { id: 'a', amount: 1 });
  return () => backend.stop();
});

test.each(
  [
    ['POST', '/commands/Deposit', 'a', { id: 'a', amount: 1 }],
    ['POST', '/streams/Note-a', 'a', noted],
    ['GET', '/views/balances/a?after=Account-a@1', 'a'],
    ['GET', '/streams/Account-a', 'a'],
    ['GET', '/streams/Account-a/state', 'a'],
    ['GET', '/streams', 'auditor'],
    ['GET', '/log?wait=25', 'auditor'],
  ].map(([method, path, userId, body]) => ({ method, path, userId, body })),
)('$method $path is for $userId alone', async ({ method, path, userId, body }) => {
  expect(await as('b').send(method, path, body)).toMatchObject({
    status: 403,
    body: { code: 'forbidden' },
  });
  expect((await as(userId).send(method, path, body)).status).toBe(200);
});

test('the log waits for a matching event, or answers with none', async () => {
  const waiting = as('auditor').read('/log?type=Awaited&wait=25');
  const empty = await as('auditor').read('/log?type=Awaited&wait=0.2');
  expect(empty).toEqual({ events: [], position: expect.any(Number) });
  await as('c').post('/streams/Note-c', { events: [{ type: 'Awaited', data: 1 }] });
  expect(await waiting).toMatchObject({ events: [{ data: 1 }], position: empty.position + 1 });
  expect((await as('auditor').get('/log?wait=soon')).body).toMatchObject({ field: 'wait' });
});
