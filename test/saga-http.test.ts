import { expect, onTestFinished, test } from 'vitest';
import shop from '../examples/shop/app.ts';
import { emptyDatabase } from './support/dynamodb.ts';
import { startBackend } from './support/http.ts';
import { deposit, scriptApp, withdraw } from './support/sagas.ts';

async function start(app, store = { kind: 'memory' }) {
  const api = await startBackend(app, store);
  onTestFinished(() => api.stop());
  return api;
}

const startJob = (api, id, data) =>
  api.post(`/streams/-?id=${encodeURIComponent(`Job-${id}`)}`, {
    events: [{ type: 'Started', data }],
  });
const stuck = { compensate: 'Undo', send: [withdraw('empty')] };
const until = (api, path, expected) => expect.poll(() => api.read(path)).toMatchObject(expected);
const outcome = ({ status, body }) => [status, body.code];

test('the shop checks an order out through its functions, on DynamoDB', async () => {
  const api = await start(shop, { kind: 'dynamodb', ...emptyDatabase() });
  await api.post('/commands/Restock', { sku: 'tea', quantity: 3 });
  for (const [orderId, status] of [
    ['1', 'reserved'],
    ['2', 'cancelled'],
  ]) {
    await api.post('/commands/CreateOrder', { orderId, customerId: 'c1' });
    await api.post('/commands/AddItem', { orderId, sku: 'tea', quantity: 2, price: 350 });
    await api.post('/commands/PlaceOrder', { orderId }, { 'X-Correlation-Id': `c${orderId}` });
    await until(api, `/views/orders/${orderId}`, { status });
  }
  await api.post('/commands/PayOrder', { orderId: '1' });
  await until(api, '/admin/saga-instances?correlationId=c1', {
    items: [{ id: '1', status: 'completed' }],
  });
  await until(api, '/admin/saga-instances/checkout/2', {
    status: 'compensated',
    failureReason: 'tea is out of stock',
  });
  await until(api, '/views/stock/tea', { available: 1 });
  await until(api, '/admin/sagas', {
    items: [...shop.sagas.keys()].map((name) => ({ name, lag: 0, faulted: 0 })),
  });
});

test("a timer wakes the saga's function", async () => {
  const api = await start(scriptApp());
  await startJob(api, '1', { timers: { soon: { seconds: 1 } } });
  await until(api, '/streams/Account-soon', { version: 1 });
});

test("an operator retries, skips and deletes a tenant's instance with an awkward id", async () => {
  const api = await start(scriptApp());
  await startJob(api.with({ 'X-Tenant-Id': 't' }), 'a/b?c', stuck);
  const path = (action = '') => `/admin/saga-instances/script/-${action}?tenantId=t&id=a%2Fb%3Fc`;
  await until(api, path(), { id: 'a/b?c', tenantId: 't', status: 'compensation_failed' });
  expect(outcome(await api.send('DELETE', path()))).toEqual([409, 'invalid_state']);

  const { version } = await api.read(path());
  expect((await api.post(`${path('/retry')}&version=${version}`)).body).toMatchObject({
    status: 'compensating',
    version: version + 1,
  });
  await until(api, path(), { status: 'compensation_failed' });
  expect(outcome(await api.post(`${path('/skip')}&version=${version}`))).toEqual([
    409,
    'document_conflict',
  ]);
  expect((await api.post(path('/skip'))).body.status).toBe('compensated');
  expect(outcome(await api.post(path('/skip')))).toEqual([409, 'invalid_state']);

  await until(api, '/admin/sagas', { items: [{ lag: 0 }] });
  expect((await api.send('DELETE', path())).body.id).toBe('a/b?c');
  expect(outcome(await api.get(path()))).toEqual([404, 'not_found']);
});

test('an operator pages through faulted instances, and retries them all', async () => {
  const api = await start(scriptApp());
  for (const id of ['1', '2', '3']) await startJob(api, id, stuck);
  await startJob(api, 'fine', {});
  await until(api, '/admin/sagas', { items: [{ position: 4, faulted: 3 }] });
  const list = '/admin/saga-instances?saga=script&faulted=true&limit=2';
  const first = await api.read(list);
  const second = await api.read(`${list}&next=${first.next}`);
  expect([...first.items, ...second.items].map(({ id }) => id).sort()).toEqual(['1', '2', '3']);

  await api.post('/commands/Deposit', { id: 'empty', amount: 3 });
  const { retried, next } = (await api.post('/admin/sagas/script/retry?limit=2')).body;
  expect([retried, (await api.post(`/admin/sagas/script/retry?next=${next}`)).body]).toEqual([
    2,
    { retried: 1 },
  ]);
  await until(api, '/admin/saga-instances?status=compensated', { items: [{}, {}, {}] });
});

test('an operator skips the event that stops a saga, and no other', async () => {
  const api = await start(scriptApp({ id: ({ data }) => data.send[0].input.id }));
  await startJob(api, '1', {});
  await startJob(api, '2', { send: [deposit('a')] });
  await until(api, '/admin/sagas', { items: [{ fault: { position: 1 } }] });
  expect(outcome(await api.post('/admin/sagas/script/skip?position=2'))).toEqual([
    409,
    'invalid_state',
  ]);
  expect((await api.post('/admin/sagas/script/skip?position=1')).body.skipped).toEqual([1]);
  await until(api, '/streams/Account-a', { version: 1 });
});

test('bad requests name their cause, and a tenant is refused', async () => {
  const api = await start(scriptApp());
  for (const [query, detail] of [
    ['status=done', 'status: must be one of started,'],
    ['faulted=yes', 'faulted: must be one of true, false'],
    ['status=running&faulted=true', 'Filter by one of'],
    ['next=nonsense', 'next: does not come from a page'],
  ]) {
    expect(await api.read(`/admin/saga-instances?${query}`)).toMatchObject({
      status: 400,
      detail: expect.stringContaining(detail),
    });
  }
  for (const action of ['retry', 'skip']) {
    expect(outcome(await api.post(`/admin/sagas/typo/${action}`))).toEqual([404, 'not_found']);
  }
  expect(outcome(await api.get('/admin/saga-instances', { 'X-Tenant-Id': 't' }))).toEqual([
    403,
    'forbidden',
  ]);
});
