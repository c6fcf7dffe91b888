import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import shop from '../examples/shop/app.ts';
import { emptyDatabase } from './support/dynamodb.ts';
import { startBackend } from './support/http.ts';
import { range } from './support/stores.ts';

const item = { sku: 'tea', quantity: 2, price: 350 };
const noted = (data) => ({ events: [{ type: 'Noted', data }] });
const problem = (status, code, more = {}) => ({
  status,
  headers: { 'content-type': 'application/problem+json' },
  body: { status, code, detail: expect.any(String), ...more },
});

describe.each([
  ['DynamoDB', () => ({ kind: 'dynamodb', ...emptyDatabase() })],
  ['memory', () => ({ kind: 'memory' })],
])('on %s', (_name, store) => {
  let backend;
  beforeAll(async () => {
    backend = await startBackend(shop, store());
    return () => backend.stop();
  });
  afterAll(() => expect(backend.logger.lines.filter(({ level }) => level !== 'info')).toEqual([]));

  let tenants = 0;
  const newTenant = () => backend.with({ 'X-Tenant-Id': `t${++tenants}` });
  async function withOrder() {
    const api = newTenant();
    await api.post('/commands/CreateOrder', { orderId: '1', customerId: 'c1' });
    return api;
  }

  test('a command shows in its stream, the views, the log and the catalogue', async () => {
    const api = await withOrder();
    const added = await api.post(
      '/commands/AddItem',
      { orderId: '1', ...item },
      { 'X-Correlation-Id': 'c', 'X-User-Id': 'u' },
    );
    const event = {
      streamId: 'Order-1',
      version: 2,
      type: 'ItemAdded',
      data: item,
      metadata: { correlationId: 'c', userId: 'u' },
    };
    expect(added).toMatchObject({
      status: 200,
      headers: { etag: '"2"' },
      body: { streamId: 'Order-1', version: 2, events: [event] },
    });
    expect(await api.read('/streams/Order-1?after=1')).toEqual(added.body);
    expect(await api.read('/views/orders/1?after=Order-1@2&wait=25')).toEqual({
      customerId: 'c1',
      status: 'open',
      total: 700,
    });
    expect(await api.read('/views/demand/tea?after=Order-1%402&wait=25')).toEqual({ quantity: 2 });
    const log = await api.read('/log?after=&limit=&category=Order&type=ItemAdded');
    expect(log.events).toEqual([{ ...added.body.events[0], position: log.position }]);
    expect(await api.read('/streams?prefix=Ord')).toMatchObject({
      items: [{ streamId: 'Order-1', version: 2 }],
    });

    const stranger = newTenant();
    expect(await stranger.get('/streams/Order-1')).toMatchObject(problem(404, 'stream_not_found'));
    expect(await stranger.get('/views/orders/1')).toMatchObject(problem(404, 'not_found'));
    expect([(await stranger.read('/log')).events, (await backend.read('/streams')).items]).toEqual([
      [],
      [],
    ]);
  });

  test('commands are refused with the status and code of their cause', async () => {
    const api = await withOrder();
    const add = (changes, headers) =>
      api.post('/commands/AddItem', { orderId: '1', ...item, ...changes }, headers);
    expect(await add({ quantity: 0 })).toMatchObject(
      problem(400, 'invalid_input', { field: 'quantity' }),
    );
    expect(await add({ orderId: '2' })).toMatchObject(
      problem(422, 'command_rejected', { reason: 'no_such_order' }),
    );
    expect(await add({}, { 'If-Match': '"5"' })).toMatchObject(
      problem(412, 'precondition_failed', { actualVersion: 1 }),
    );
    expect(await add({}, { 'If-Match': 'five' })).toMatchObject(problem(400, 'invalid_input'));
    expect(await api.post('/commands/constructor', '')).toMatchObject(
      problem(404, 'unknown_command'),
    );
    expect(await api.get('/commands/AddItem')).toMatchObject({
      status: 405,
      headers: { allow: 'POST' },
    });

    const headers = { 'IF-MATCH': '"1"', 'idempotency-KEY': 'k' };
    const first = await add({}, headers);
    expect([first.status, (await add({}, headers)).body]).toEqual([200, first.body]);
    expect(await add({ price: 1 }, headers)).toMatchObject(problem(422, 'idempotency_key_reused'));
  });

  test('raw appends check their expected version', async () => {
    const api = newTenant();
    const append = (expectedVersion) =>
      api.post('/streams/Note-1', { ...noted(1), expectedVersion });
    expect(await append(-2)).toMatchObject(problem(404, 'stream_not_found'));
    for (const expected of [0, 1, -1, -2, undefined])
      expect((await append(expected)).status).toBe(200);
    expect(await append(2)).toMatchObject(
      problem(409, 'version_conflict', { expectedVersion: 2, actualVersion: 5 }),
    );
    expect(await api.post('/streams/Order-1', noted(1))).toMatchObject(problem(403, 'forbidden'));
    expect(await api.read('/streams/Note-1?limit=2&next=2')).toMatchObject({
      version: 5,
      events: [{ version: 3 }, { version: 4 }],
      next: 4,
    });
  });

  test('state is served as it was', async () => {
    const api = await withOrder();
    await api.post('/commands/AddItem', { orderId: '1', ...item });
    const state = (query) => api.read(`/streams/Order-1/state?${query}`);
    expect(await state('')).toEqual({ version: 2, state: { status: 'open', lines: [item] } });
    expect(await state('version=1')).toEqual({ version: 1, state: { status: 'open', lines: [] } });
    expect([
      (await state('at=2001-01-01T00:00:00Z')).version,
      (await state('at=2999-01-01T00:00+01:00')).version,
    ]).toEqual([0, 2]);
    for (const at of ['yesterday', '2999-02-30T00:00:00Z', '2999-01-01T00:00:00'])
      expect(await state(`at=${at}`)).toMatchObject({ field: 'at' });
  });

  test('views are filtered, ordered and paged by an index, or refused with the one to declare', async () => {
    const api = newTenant();
    for (const n of range(5)) {
      await api.post('/commands/CreateOrder', { orderId: `${n}`, customerId: n < 5 ? '007' : '7' });
      await api.post('/commands/AddItem', {
        orderId: `${n}`,
        sku: 'a',
        quantity: 1,
        price: n * 50,
      });
    }
    for (const n of range(5)) await api.get(`/views/orders?after=Order-${n}@2&wait=25`);
    const query = '/views/orders?customerId=007&total.gte=100&order=-total&limit=2';
    const first = await api.read(query);
    const second = await api.read(`${query}&next=${first.next}`);
    expect([first.items.map(({ id }) => id), second]).toEqual([
      ['4', '3'],
      { items: [{ id: '2', customerId: '007', status: 'open', total: 100 }] },
    ]);
    expect(await api.get('/views/orders?order=total')).toMatchObject(
      problem(400, 'index_required', { detail: expect.stringContaining("{ total: 'number' }") }),
    );
    for (const bad of [
      `status=open&next=${first.next}`,
      'status=open&total=much',
      'status=a&status=b',
      'limit=0',
      'after=Order-1',
    ]) {
      expect(await api.get(`/views/orders?${bad}`)).toMatchObject(problem(400, 'invalid_input'));
    }
    expect(await api.get('/views/orders/1?after=Order-1@9&wait=0')).toMatchObject(
      problem(504, 'view_behind'),
    );
    expect(await api.get('/views/toString')).toMatchObject(problem(404, 'unknown_view'));
  });

  test('an operator pauses and rebuilds a view, and a tenant cannot', async () => {
    const api = newTenant();
    expect(await api.post('/admin/projections/stock/pause')).toMatchObject(
      problem(403, 'forbidden'),
    );
    expect((await backend.post('/admin/projections/stock/pause')).body.status).toBe('paused');
    await api.post('/commands/Restock', { sku: 'tea', quantity: 3 });
    await backend.post('/admin/projections/stock/rebuild');
    await expect
      .poll(async () => (await backend.read('/admin/projections/stock')).status)
      .toBe('running');
    expect(await api.read('/views/stock/tea?after=Stock-tea@1&wait=25')).toEqual({ available: 3 });
  });

  test('bad input names its cause and writes nothing', async () => {
    const api = newTenant();
    const withData = (json) => `{"events":[{"type":"T","data":${json}}]}`;
    const refusals = [
      ['Note-1', '{"events":', 400, 'not valid JSON'],
      ['Note-1', '', 400, 'empty'],
      ['Note-1', '[]', 400, 'must be an object'],
      ['Note-1', Buffer.from(withData('"caf\xe9"'), 'latin1'), 400, 'charset'],
      ['Note-1', { events: [] }, 400, 'at least one event'],
      ['Note-1', { events: [{ type: '', data: 1 }] }, 400, 'events.0.type'],
      ['Note-1', { events: [{ type: 'T' }] }, 400, 'events.0.data: is missing'],
      [
        'Note-1',
        { events: [{ type: 'T', data: 1, metadata: { causationId: 5 } }] },
        400,
        'causationId',
      ],
      ['Note-1', { ...noted(1), expected_version: 0 }, 400, 'expected_version'],
      ...[-3, 1.5, '1', null, 1e20].map((expectedVersion) => [
        'Note-1',
        { ...noted(1), expectedVersion },
        400,
        'expectedVersion',
      ]),
      ['', noted(1), 400, 'must not be empty'],
      ['x'.repeat(257), noted(1), 400, 'at most 256 bytes'],
      ['Note-%00', noted(1), 400, 'control characters'],
      ['Note-%E9', noted(1), 400, 'percent-encoded'],
      [
        'Note-1',
        withData('{"n":[0,9007199254740993]}'),
        400,
        'events.0.data.n.1: 9007199254740993 would lose digits',
      ],
      ['Note-1', withData('1e400'), 400, 'would lose digits'],
      ['Note-1', withData('{"a":1,"\\u0061":2}'), 400, 'events.0.data.a: appears twice'],
      ...[129, 1_000_000].map((depth) => [
        'Note-1',
        withData('['.repeat(depth) + ']'.repeat(depth)),
        400,
        'deeper than 128',
      ]),
      ['Note-1', noted('x'.repeat(400_000)), 413, 'the limit is 380000'],
      ['Note-1', noted('x'.repeat(7_000_000)), 413, 'larger than'],
      ['Note-1', { events: Array(1001).fill({ type: 'T', data: 1 }) }, 413, '1000 events'],
    ];
    for (const [id, body, status, cause] of refusals) {
      const response = await api.post(`/streams/${id}`, body, { 'Idempotency-Key': 'k' });
      expect([response.status, response.body.detail]).toEqual([
        status,
        expect.stringContaining(cause),
      ]);
    }
    const deepest = await api.post('/streams/Note-1', withData('['.repeat(128) + ']'.repeat(128)), {
      'Idempotency-Key': 'k',
    });
    expect(deepest.body.version).toBe(1);
  });

  test('other encodings and spellings give the same result', async () => {
    const api = newTenant();
    const text =
      '{"events":[{"type":"T","data":{"__proto__":{"":"\\u0000"},"n":[1e200,1.50,1E2],"s":"é€"}}]}';
    const bodies = [
      [`\ufeff${text}`, 'application/json'],
      [text, 'Application/JSON; Charset="UTF-8"'],
      [`\ufeff${text}`, 'application/x-www-form-urlencoded'],
      [Buffer.from(`\ufeff${text}`, 'utf16le'), 'application/json'],
      [Buffer.from(`\ufeff${text}`, 'utf16le').swap16(), 'application/json; charset=utf-16'],
      [Buffer.from(text.replace('é€', '\\u00e9\\u20ac'), 'utf16le'), 'application/json'],
      [Buffer.from(text.replace('€', '\x80'), 'latin1'), 'application/json;charset=windows-1252'],
    ];
    for (const [body, type] of bodies)
      await api.post('/streams/Note-1', body, { 'content-type': type });
    const { events } = await api.read('/streams/Note-1');
    expect(events.map(({ data }) => JSON.stringify(data))).toEqual(
      bodies.map(() => JSON.stringify(JSON.parse(text).events[0].data)),
    );
  });

  test.each(['注文 №1', 'a/b', '100%', '%41', 'a+b@c#d', 'a?b', '..', '__proto__'])(
    'the id %s works everywhere',
    async (orderId) => {
      const api = newTenant();
      await api.post('/commands/CreateOrder', { orderId, customerId: orderId });
      const id = encodeURIComponent(orderId);
      expect((await api.read(`/streams/Order-${id}`)).streamId).toBe(`Order-${orderId}`);
      expect((await api.read(`/streams/-/state?id=Order-${id}`)).version).toBe(1);
      expect((await api.read(`/views/orders/${id}?after=Order-${id}@1&wait=25`)).customerId).toBe(
        orderId,
      );
      expect((await api.read(`/views/orders?customerId=${id}`)).items).toHaveLength(1);
    },
  );
});

test('two backends on one DynamoDB share their data safely', async () => {
  const store = { kind: 'dynamodb', ...emptyDatabase() };
  const backends = await Promise.all(range(2).map(() => startBackend(shop, store)));
  onTestFinished(() => Promise.all(backends.map(({ stop }) => stop())));
  await backends[0].post('/commands/CreateOrder', { orderId: '1', customerId: 'c1' });
  const add = (n) =>
    backends[n % 2].post(
      '/commands/AddItem',
      { orderId: '1', ...item },
      { 'Idempotency-Key': `${n % 15}` },
    );
  expect(new Set((await Promise.all(range(30).map(add))).map(({ status }) => status))).toEqual(
    new Set([200]),
  );
  for (const backend of backends) {
    expect(await backend.read('/views/demand/tea?after=Order-1@16&wait=25')).toEqual({
      quantity: 30,
    });
    expect(
      (await backend.read('/log')).events.map(({ position, version }) => [position, version]),
    ).toEqual(range(16).map((n) => [n, n]));
  }
});

test('the local gateway wants its token, and refuses foreign pages and hosts', async () => {
  const backend = await startBackend(shop, { kind: 'memory' }, { token: 'secret' });
  onTestFinished(backend.stop);
  const authorised = backend.with({ Authorization: 'Bearer secret' });
  const statuses = [
    backend.get('/health'),
    backend.get('/log'),
    backend.get('/log', { Authorization: 'Bearer secre' }),
    authorised.get('/log', { Origin: backend.url }),
    authorised.get('/log', { Origin: 'https://example.com' }),
    authorised.get('/log', { Host: 'example.com' }),
  ];
  expect((await Promise.all(statuses)).map(({ status }) => status)).toEqual([
    200, 401, 401, 200, 403, 403,
  ]);
});
