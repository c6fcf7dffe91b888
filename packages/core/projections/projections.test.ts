import { aggregate, app, projection } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { describe, expect, test } from 'vitest';
import {
  account,
  accountDefinition,
  balances,
  balancesDefinition,
  bank,
  totals,
} from '../../../test/support/bank.ts';
import { backendOn, fakeClock, hooked, range, STORES } from '../../../test/support/stores.ts';

const withViews = (...projections) => app({ aggregates: [account], projections });
const changed = (changes) =>
  withViews(projection('balances', { ...balancesDefinition, ...changes }));
const contents = async (backend, name = 'balances') =>
  Object.fromEntries(
    (await backend.view(name).query()).items.map(({ id, ...rest }) => [id, Object.values(rest)[0]]),
  );

describe.each(STORES)('on %s', (_name, open) => {
  async function withHistory() {
    const stores = await open();
    const backend = backendOn(stores, bank);
    await backend.send('Deposit', { id: 'a', amount: 1, times: 2 });
    await backend.send('Deposit', { id: 'b', amount: 10 });
    await backend.send('Deposit', { id: 'gone', amount: 100 });
    await backend.send('Close', { id: 'gone' });
    await stores.settle();
    return { stores, backend };
  }

  test('a crash at any write leaves every event applied exactly once', async () => {
    let crashed = true;
    for (let survived = 0; crashed; survived++) {
      const { stores, backend } = await withHistory();
      let writes = 0;
      const doomed = hooked(stores, () => {
        if (writes++ >= survived) throw new Error('crash');
      });
      crashed = await backendOn(doomed, bank)
        .catchUp()
        .then(
          () => false,
          () => true,
        );
      await backend.send('Deposit', { id: 'a', amount: 1000 });
      await stores.settle();
      await backend.catchUp();
      expect([await contents(backend), await contents(backend, 'totals')]).toEqual([
        { a: 1002, b: 10 },
        { all: 1112 },
      ]);
    }
  });

  test('a copy that wakes up late neither undoes a write nor revives a document', async () => {
    const { stores, backend } = await withHistory();
    const [arrived, released] = range(2).map(() => gate());
    const stalled = hooked(stores, () => {
      arrived.open();
      return released.opened;
    });
    const late = backendOn(stalled, withViews(balances)).catchUp();
    await arrived.opened;
    await backend.send('Close', { id: 'a' });
    await backend.send('Deposit', { id: 'b', amount: 1 });
    await stores.settle();
    await backend.catchUp();
    released.open();
    await late;
    expect(await contents(backend)).toEqual({ b: 11 });
    expect(await backend.projections.status('balances')).toMatchObject({ position: 7, lag: 0 });
  });

  test('tenants have views of their own', async () => {
    const { stores, backend } = await withHistory();
    const acme = backend.as({ tenantId: 'acme' });
    await acme.send('Deposit', { id: 'a', amount: 7 });
    await stores.settle();
    await backend.catchUp();
    expect([await contents(acme), await contents(acme, 'totals')]).toEqual([{ a: 7 }, { all: 7 }]);
    expect(await acme.view('balances').get('b')).toBeUndefined();
    expect(await backend.view('balances').count({ where: { balance: 7 } })).toBe(0);
  });

  test('a read waits for the write that it names', async () => {
    const { stores, backend } = await withHistory();
    await backend.catchUp();
    const after = await backend.send('Deposit', { id: 'a', amount: 40 });
    const view = backend.view('balances');
    await expect(view.get('a', { after, waitMs: 0 })).rejects.toThrow(
      'does not hold Account-a@3: it is still catching up',
    );
    await expect(view.get('a', { after: { ...after, version: 9 }, waitMs: 0 })).rejects.toThrow(
      'no such event',
    );
    const reads = Promise.all([
      view.get('a', { after, waitMs: 60_000 }),
      view.query({ where: { balance: 42 }, after, waitMs: 60_000 }),
    ]);
    await stores.settle();
    await backend.catchUp();
    expect(await reads).toEqual([{ balance: 42 }, { items: [{ id: 'a', balance: 42 }] }]);
  });
});

function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

describe('operating', () => {
  const failingOn13 = (fail) =>
    projection('balances', {
      ...balancesDefinition,
      id: ({ streamId }) => ['everyone', streamId.slice(-1)],
      evolve: {
        Deposited(document, { amount }, _event, { id }) {
          document.balance += amount;
          return amount === 13 && id !== 'everyone' ? fail(document) : document;
        },
      },
    });
  const unlucky = () => {
    throw new Error('unlucky');
  };

  async function faulted(fail, options) {
    const stores = memoryStores();
    const backend = backendOn(stores, withViews(failingOn13(fail), totals), options);
    for (const [id, amount] of [
      ['a', 1],
      ['b', 13],
      ['a', 100],
    ])
      await backend.send('Deposit', { id, amount });
    await backend.catchUp();
    return { stores, backend };
  }

  test.each([
    ['throws', unlucky, 'unlucky'],
    ['returns nothing', () => undefined, 'returned no document'],
    ['returns what is not JSON', () => ({ balance: new Date() }), 'a Date is not a JSON value'],
    ['returns too much', () => ({ balance: 'x'.repeat(400_000) }), 'the limit is 380000'],
  ])(
    'a projection that %s stops alone, just before the event, until that is skipped',
    async (_how, fail, cause) => {
      const { backend } = await faulted(fail);
      const fault = {
        position: 2,
        streamId: 'Account-b',
        type: 'Deposited',
        cause: expect.stringContaining(cause),
      };
      expect(await backend.projections.list()).toMatchObject([
        { status: 'faulted', position: 1, lag: 2, fault },
        { status: 'running', lag: 0 },
      ]);
      expect(await contents(backend)).toEqual({ a: 1, everyone: 1 });

      await expect(backend.projections.skip('balances', { position: 3 })).rejects.toThrow(
        'not faulted at position 3',
      );
      await backend.projections.skip('balances');
      await backend.catchUp();
      expect(await contents(backend)).toEqual({ a: 101, everyone: 101 });
      expect(await backend.projections.status('balances')).toMatchObject({
        status: 'running',
        lag: 0,
        skipped: [fault],
      });
      await expect(backend.projections.skip('balances')).rejects.toMatchObject({
        code: 'invalid_state',
      });
    },
  );

  test('a fault is tried again on resume, and by a new build', async () => {
    let tries = 0;
    const { stores, backend } = await faulted(() => unlucky(tries++), { buildId: 'b1' });
    const perRun = tries;
    await backend.catchUp();
    expect(tries).toBe(perRun);
    await backend.projections.resume('balances');
    await backend.catchUp();
    expect(tries).toBe(2 * perRun);

    await backendOn(stores, withViews(failingOn13((document) => document)), {
      buildId: 'b2',
    }).catchUp();
    expect(await contents(backend)).toEqual({ a: 101, b: 13, everyone: 114 });
  });

  test('an id that cannot be stored is a fault too', async () => {
    const backend = backendOn(memoryStores(), changed({ id: () => '' }));
    await backend.send('Deposit', { id: 'a', amount: 1 });
    await backend.catchUp();
    expect((await backend.projections.status('balances')).fault.cause).toBe(
      'document id: must not be empty',
    );
  });

  test('a paused view stands still, and still answers for the writes that it holds', async () => {
    const backend = backendOn(memoryStores(), bank);
    const held = await backend.send('Deposit', { id: 'a', amount: 1 });
    await backend.catchUp();
    await backend.projections.pause('balances');
    const after = await backend.send('Deposit', { id: 'a', amount: 1 });
    await backend.catchUp();
    expect(await backend.view('balances').get('a', { after: held, waitMs: 0 })).toEqual({
      balance: 1,
    });
    await expect(backend.view('balances').get('a', { after, waitMs: 0 })).rejects.toThrow('paused');
    await backend.projections.resume('balances');
    await backend.catchUp();
    expect(await contents(backend)).toEqual({ a: 2 });
  });
});

describe('rebuilding', () => {
  async function longHistory(options) {
    const stores = memoryStores(options);
    const backend = backendOn(stores, withViews(balances), options);
    for (const _ of range(25)) await backend.send('Deposit', { id: 'a', amount: 1, times: 1000 });
    await backend.catchUp();
    return { stores, backend };
  }

  /** Runs one round, as a function does that is close to its deadline. */
  async function oneRound(stores, application) {
    const deadline = new AbortController();
    const { done } = await backendOn(
      hooked(stores, () => deadline.abort()),
      application,
    ).catchUp({ only: 'projection', signal: deadline.signal });
    return done;
  }

  test('serves and updates the old view until the new one has caught up', async () => {
    const { stores, backend } = await longHistory();
    await backend.projections.rebuild('balances');
    let expected = 25_000;
    while ((await backend.projections.status('balances')).status === 'rebuilding') {
      await backend.send('Deposit', { id: 'a', amount: 1 });
      expect(await oneRound(stores, withViews(balances))).toBe(false);
      expect(await contents(backend)).toEqual({ a: ++expected });
    }
    expect(expected).toBeGreaterThan(25_001);
  });

  test('starts by itself for a new version, which never writes to the old view', async () => {
    const { stores, backend } = await longHistory();
    const doubled = changed({
      version: 2,
      evolve: { Deposited: ({ balance }) => ({ balance: balance + 2 }) },
    });
    await backend.send('Deposit', { id: 'a', amount: 1 });
    const seen = new Set();
    while (!(await oneRound(stores, doubled))) seen.add((await contents(backend)).a);
    expect([...seen]).toEqual([25_000, 50_002]);
  });

  test('is dropped when the old code comes back', async () => {
    const { stores, backend } = await longHistory();
    await oneRound(stores, changed({ version: 2 }));
    expect((await backend.projections.status('balances')).status).toBe('rebuilding');
    await oneRound(stores, withViews(balances));
    expect(await backend.projections.status('balances')).toMatchObject({
      status: 'running',
      lag: 0,
    });
  });

  test('builds a new index, and says so until it is there', async () => {
    const stores = memoryStores();
    const before = backendOn(stores, changed({ indexes: [] }));
    await before.send('Deposit', { id: 'a', amount: 5 });
    await before.catchUp();
    const query = { where: { balance: 5 } };
    await expect(before.view('balances').query(query)).rejects.toMatchObject({
      code: 'index_required',
    });
    const after = backendOn(stores, bank);
    await expect(after.view('balances').query(query)).rejects.toThrow('still building the index');
    await after.catchUp();
    expect(await after.view('balances').count(query)).toBe(1);
  });

  test('removes the old documents a while later, and then writes nothing while idle', async () => {
    const clock = fakeClock();
    const { stores, backend } = await longHistory({ now: clock.now });
    await backend.projections.rebuild('balances');
    await backend.catchUp();
    const old = () =>
      stores.documents.get({ collection: 'streambed:view:balances:1', tenantId: '', indexes: [] }, [
        'a',
      ]);
    expect(await old()).toMatchObject([{ version: 25_000 }]);
    clock.advance(5 * 60_000);
    await backend.catchUp();
    expect(await old()).toEqual([undefined]);

    const writes = [];
    await backendOn(
      hooked(stores, (write) => writes.push(write)),
      withViews(balances),
    ).catchUp();
    expect([writes, await contents(backend)]).toEqual([[], { a: 25_000 }]);
  });

  test('a projection added later fills itself, from upcast events', async () => {
    const { stores } = await longHistory();
    const inCents = aggregate('Account', {
      ...accountDefinition,
      upcast: { Deposited: [({ amount }) => ({ amount: amount * 100 })] },
    });
    const later = projection('later', { ...balancesDefinition, from: [inCents] });
    const backend = backendOn(stores, app({ aggregates: [inCents], projections: [later] }));
    await backend.catchUp();
    expect(await contents(backend, 'later')).toEqual({ a: 2_500_000 });
  });
});

test('a document does not depend on where batches end', async () => {
  const twoNames = changed({
    indexes: [],
    initial: () => ({}),
    evolve: {
      Deposited: (_document, shared) => ({ first: shared, second: shared }),
      Withdrawn: (document) => Object.assign(document.second, { amount: 0 }) && document,
    },
  });
  const backend = backendOn(memoryStores(), twoNames);
  await backend.send('Deposit', { id: 'a', amount: 5 });
  await backend.send('Withdraw', { id: 'a', amount: 1 });
  await backend.catchUp();
  expect(await backend.view('balances').get('a')).toEqual({
    first: { amount: 5 },
    second: { amount: 0 },
  });
});

test('a new version does not adopt the documents of a first run that crashed', async () => {
  const stores = memoryStores();
  let hasDocument = false;
  const crashAfterDocument = ({ scope }) => {
    if (hasDocument) throw new Error('Crash');
    hasDocument = scope.collection.startsWith('streambed:view');
  };
  const first = backendOn(hooked(stores, crashAfterDocument), withViews(balances));
  await first.send('Deposit', { id: 'a', amount: 1 });
  await expect(first.catchUp({ only: 'projection' })).rejects.toThrow('Crash');

  const second = backendOn(
    stores,
    changed({ version: 2, evolve: { Deposited: () => ({ balance: 100 }) } }),
  );
  await second.catchUp();
  expect(await contents(second)).toEqual({ a: 100 });
});
