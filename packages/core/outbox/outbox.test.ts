import { app } from 'streambed';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { account } from '../../../test/support/bank.ts';
import {
  bankWith,
  deposits,
  outboxRig,
  permanently,
  receiver,
} from '../../../test/support/outbox.ts';
import { hooked, range, STORES } from '../../../test/support/stores.ts';

const HOUR = 3600_000;
const [memory, dynamoDb] = STORES.map(([, open]) => open);

async function setUp(open, { transform, ...options } = {}) {
  const rig = await outboxRig(open);
  const partner = receiver('partner', options);
  const bank = bankWith(deposits(partner.destination, transform));
  return { ...rig, ...rig.deploy(bank), partner, bank };
}

function gate() {
  let open;
  return { opened: new Promise((resolve) => (open = resolve)), open };
}

describe.each(STORES)('on %s', (_name, open) => {
  test('a failure holds up its own stream alone, which then goes on in order', async () => {
    const { partner, deposit, run, deliveries, clock, outbox } = await setUp(open);
    partner.refuse = ({ data }) => data.amount === 2 && new Error('Busy');
    for (const amount of [1, 2, 3]) await deposit('a', amount);
    await deposit('b', 10);
    const { dueAt } = await run();
    await deposit('a', 4);
    await deposit('b', 11);
    await run();

    expect(partner.amounts().sort()).toEqual([1, 10, 11]);
    const [failed] = await deliveries();
    expect(failed).toEqual({
      id: expect.any(String),
      destination: 'partner',
      status: 'failed',
      messageId: partner.calls[1][0].id,
      type: 'Deposited',
      streamId: 'Account-a',
      version: 2,
      through: 4,
      scheduled: false,
      attempts: 1,
      lastError: 'Busy',
      createdAt: clock.now(),
      updatedAt: clock.now(),
      lastAttemptAt: clock.now(),
      dueAt,
    });
    expect((await outbox.get(failed.id)).message).toEqual(partner.calls[1][0]);
    expect(await outbox.destinations()).toEqual([
      { name: 'partner', position: 6, lag: 0, pending: 0, failed: 1, deadLetters: 0 },
    ]);

    partner.refuse = () => undefined;
    clock.advance(1000);
    expect(await run()).toEqual({ done: true, dueAt: undefined });
    await deposit('a', 5);
    await run();
    expect(partner.amounts().slice(3)).toEqual([2, 3, 4, 5]);
    expect(partner.received[3]).toEqual(partner.calls[1][0]);
    expect(await deliveries()).toMatchObject([{ status: 'completed', attempts: 2 }]);
  });

  test('dead letters wait for a retry or a skip, and are cleaned up once completed', async () => {
    const { partner, deposit, run, deliveries, clock, outbox } = await setUp(open);
    partner.refuse = ({ data }) => data.amount < 3 && permanently('Gone');
    for (const amount of [1, 2, 3]) await deposit('a', amount);
    await run();
    clock.advance(1000 * HOUR);
    await run();
    const [{ id, messageId }] = await deliveries({ status: 'dead_letter' });
    expect(partner.calls).toHaveLength(1);
    expect(await outbox.cleanUp()).toEqual({ count: 0, more: false });

    expect(await outbox.skip(id, { messageId })).toMatchObject({ skippedMessageId: messageId });
    await expect(outbox.skip(id)).rejects.toMatchObject({ code: 'invalid_state' });
    await run();
    expect(await outbox.get(id)).toMatchObject({ status: 'dead_letter', version: 2, attempts: 1 });
    await expect(outbox.skip(id, { messageId })).rejects.toMatchObject({ code: 'invalid_state' });

    partner.refuse = () => undefined;
    expect(await outbox.retry(id)).toMatchObject({ status: 'pending', attempts: 0 });
    await run();
    expect(partner.amounts()).toEqual([2, 3]);
    await expect(outbox.retry(id)).rejects.toMatchObject({ code: 'invalid_state' });

    clock.advance(HOUR);
    expect(await outbox.cleanUp({ olderThanSeconds: 3601 })).toEqual({ count: 0, more: false });
    expect(await outbox.cleanUp({ olderThanSeconds: 3600 })).toEqual({ count: 1, more: false });
    await expect(outbox.get(id)).rejects.toMatchObject({ code: 'not_found' });
  });

  test('a scheduled message goes at its time, earlier by retry, or never by skip', async () => {
    const deliverAt = new Date('2030-03-01T00:00:00Z');
    const transform = ({ data }) => (data.amount < 4 ? { deliverAt } : {});
    const { partner, deposit, run, deliveries, clock, outbox } = await setUp(open, { transform });
    for (const amount of [1, 2, 3, 4]) await deposit('a', amount);
    expect(await run()).toEqual({ done: true, dueAt: deliverAt.getTime() });
    const waiting = await deliveries({ status: 'pending' });
    const idOf = (version) => waiting.find((each) => each.version === version).id;

    await outbox.retry(idOf(2));
    expect(await outbox.skip(idOf(3))).toMatchObject({ status: 'completed' });
    clock.advance(deliverAt - clock.now() - 1);
    await run();
    expect(partner.amounts()).toEqual([4, 2]);
    clock.advance(1);
    await run();
    expect(partner.amounts()).toEqual([4, 2, 1]);

    clock.advance(7 * 24 * HOUR);
    expect(await deliveries()).toEqual([]);
  });

  test("one tenant's failure does not hold up another's stream of the same id", async () => {
    const { partner, backend, run, deliveries, outbox } = await setUp(open);
    partner.refuse = ({ tenantid }) => tenantid === 'north' && permanently('No');
    for (const [amount, tenantId] of [
      [1, 'north'],
      [2, 'south'],
      [3, undefined],
    ]) {
      await backend.as({ tenantId }).send('Deposit', { id: 'a', amount });
    }
    await run();
    expect(partner.amounts().sort()).toEqual([2, 3]);
    expect(await deliveries()).toMatchObject([{ tenantId: 'north' }]);

    partner.refuse = () => undefined;
    await outbox.retryDeadLetters();
    await run();
    expect(partner.received[2]).toMatchObject({ tenantid: 'north', data: { amount: 1 } });
  });

  test('two copies at once send each message once, from the log and from the backlog', async () => {
    const { partner, deposit, stores, deploy, bank, backend, clock } = await setUp(open);
    const copies = [backend, deploy(bank, stores.another()).backend];
    const runBoth = () => Promise.all(copies.map((copy) => copy.catchUp({ only: 'outbox' })));
    for (const amount of range(9)) await deposit(`${amount % 3}`, amount);
    await stores.settle();
    partner.refuse = ({ data }) => data.amount > 3 && new Error('Busy');
    await runBoth();
    partner.refuse = () => undefined;
    clock.advance(1000);
    await runBoth();
    expect(partner.amounts().sort()).toEqual(range(9));
    expect(partner.calls.flat()).toHaveLength(9 + 3);
  });

  test('a destination added later routes recent events only, but misses no appended message', async () => {
    const { deploy, clock } = await outboxRig(open);
    const before = deploy(bankWith());
    await before.deposit('a', 1, 3);
    await before.run();

    const partner = receiver();
    const after = deploy(bankWith(deposits(partner.destination)));
    const messages = [{ destination: 'partner', type: 'Mail', data: { amount: 2 } }];
    await after.backend.streams.append('Note-1', [{ type: 'Noted', data: {}, messages }]);
    await before.run();
    clock.advance(HOUR);
    await after.deposit('a', 3);
    clock.advance(60_000);
    await after.run();
    expect(partner.amounts()).toEqual([2, 3]);
  });
});

test('retries back off from a second to an hour, and end after about three hours', async () => {
  const { partner, deposit, run, deliveries, clock, logger } = await setUp(memory);
  partner.refuse = () => ({ status: 502 });
  await deposit('a', 1);
  const shares = [];
  for (let { dueAt } = await run(); dueAt !== undefined; { dueAt } = await run()) {
    shares.push((dueAt - clock.now()) / Math.min(1000 * 2 ** shares.length, HOUR));
    clock.advance(dueAt - clock.now() - 1);
    await run();
    clock.advance(1);
  }
  expect(shares.filter((share) => share >= 0.8 && share <= 1)).toHaveLength(14);
  expect(partner.calls).toHaveLength(15);
  expect(await deliveries()).toMatchObject([
    { status: 'dead_letter', attempts: 15, lastError: '{ status: 502 }' },
  ]);
  expect(logger.lines.map(({ level }) => level).slice(-15)).toEqual([
    ...Array(14).fill('warn'),
    'error',
  ]);
});

test('a call holds at most batchSize messages, and one of each stream', async () => {
  const { partner, deposit, run } = await setUp(memory, { batchSize: 4 });
  for (const amount of range(30)) await deposit(`${Math.floor(amount / 2) % 7}`, amount);
  await run();
  expect(partner.amounts().sort((a, b) => a - b)).toEqual(range(30));
  for (const call of partner.calls) {
    expect(call.length).toBeLessThanOrEqual(4);
    expect(new Set(call.map(({ subject }) => subject)).size).toBe(call.length);
  }
});

test('a queue longer than one retry drains in order', async () => {
  const { partner, deposit, run, clock } = await setUp(memory);
  partner.refuse = () => new Error('Down');
  for (const amount of range(250)) await deposit('a', amount);
  await run();
  partner.refuse = () => undefined;
  clock.advance(1000);
  await run();
  expect(partner.amounts()).toEqual(range(250));
});

test('a step that runs out of time leaves the rest to the next, in order', async () => {
  const { partner, deposit, run, deliveries } = await setUp(memory, { batchSize: 3 });
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => vi.useRealTimers());
  partner.refuse = () => void vi.advanceTimersByTime(6000);
  for (const amount of range(10)) await deposit('a', amount);
  await run();
  expect(partner.amounts()).toEqual(range(10));
  expect(await deliveries()).toMatchObject([{ status: 'completed' }]);
});

test('dead letters are retried in bulk, and wake the outbox', async () => {
  const { partner, deposit, run, deploy, bank, stores } = await setUp(memory);
  partner.refuse = () => permanently('No');
  for (const amount of range(201)) await deposit(`${amount}`, amount);
  await run();
  const woken = [];
  const { outbox } = deploy(bank, stores, { wake: async (kind) => woken.push(kind) });
  await expect(outbox.retryDeadLetters({ destination: 'partnr' })).rejects.toThrow('partnr');
  expect(await outbox.retryDeadLetters()).toEqual({ count: 200, more: true });
  expect(await outbox.retryDeadLetters({ destination: 'partner' })).toEqual({
    count: 1,
    more: false,
  });
  expect(woken).toEqual(['outbox', 'outbox']);
  partner.refuse = () => undefined;
  await run();
  expect(partner.received).toHaveLength(201);
});

test('a retry under way shows as processing, and cannot be skipped', async () => {
  const [entered, answer] = [gate(), gate()];
  const answers = [() => Promise.reject(new Error('Down')), () => entered.open() ?? answer.opened];
  const publish = () => answers.shift()();
  const { deposit, run, clock, deliveries, outbox } = await setUp(memory, { publish });
  await deposit('a', 1);
  await run();
  clock.advance(1000);
  const running = run();
  await entered.opened;
  const [{ id }] = await deliveries({ status: 'processing' });
  await expect(outbox.skip(id)).rejects.toThrow('is processing');
  answer.open();
  await running;
  expect(await outbox.get(id)).toMatchObject({ status: 'completed' });
});

test('a hanging destination and a dead one delay no other, also for later events', async () => {
  const answer = gate();
  const hanging = receiver('hanging', { publish: () => answer.opened });
  const [dead, healthy] = [receiver('dead'), receiver('healthy')];
  dead.refuse = () => new Error('Down');
  const { deposit, run } = (await outboxRig(memory)).deploy(
    bankWith(...[hanging, dead, healthy].map(({ destination }) => deposits(destination))),
  );
  await deposit('a', 1);
  const running = run();
  await expect.poll(healthy.amounts).toEqual([1]);
  await deposit('a', 2);
  await expect.poll(healthy.amounts).toEqual([1, 2]);
  expect(await Promise.race([running, 'still hanging'])).toBe('still hanging');
  answer.open();
  await running;
});

const untilAborted = (_messages, { signal }) =>
  new Promise((_resolve, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
test.each([
  ['waits for its signal', untilAborted, 'No answer within 5 ms'],
  ['ignores its signal', () => new Promise(() => {}), 'No answer within 5 ms'],
  ['throws at once', () => JSON.parse('{'), 'JSON'],
  ['fails without a message', () => Promise.reject(new AggregateError([])), 'AggregateError'],
  ['returns a response', async () => ({ ok: false }), 'publish must return'],
  ['reports a strange id', async () => [{ id: 'x', error: 'No' }], 'publish must return'],
])('a publisher that %s has failed', async (_how, publish, cause) => {
  const { deposit, run, deliveries } = await setUp(memory, { publish, timeoutMs: 5 });
  await deposit('a', 1);
  await run();
  expect(await deliveries()).toMatchObject([
    { status: 'failed', lastError: expect.stringContaining(cause) },
  ]);
});

test("a publisher gets its destination's binding", async () => {
  const seen = [];
  const publish = async (_messages, { binding }) => void seen.push(await binding.value());
  const { deploy, bank, stores } = await setUp(memory, { publish });
  const bind = (name) => ({ value: async () => `secret of ${name}` });
  const { deposit, run } = deploy(bank, stores, { bind });
  await deposit('a', 1);
  await run();
  expect(seen).toEqual(['secret of partner']);
});

test("one destination's store failure is thrown once the others have caught up", async () => {
  const { deploy, stores } = await outboxRig(memory);
  const [unlucky, other] = [receiver('unlucky'), receiver('other')];
  const faulty = hooked(stores, ({ id }) => id === 'unlucky' && Promise.reject(new Error('Fault')));
  const routes = [deposits(unlucky.destination), deposits(other.destination)];
  const { deposit, run } = deploy(app({ aggregates: [account], routes }), faulty);
  await deposit('a', 1);
  await expect(run()).rejects.toThrow('Fault');
  expect(other.amounts()).toEqual([1]);
});

test('on DynamoDB, 500 messages cost two writes, and an idle run none', async () => {
  const { partner, deposit, stores, backend, run } = await setUp(dynamoDb);
  const writes = async () =>
    (await stores.requestsOf(() => backend.catchUp({ only: 'outbox' }))).filter(
      (name) => !/Get|Query/.test(name),
    );
  await run();
  for (const id of range(20)) await deposit(`${id}`, 1, 25);
  await stores.settle();
  expect(await writes()).toEqual(['PutItem', 'PutItem']);
  expect(partner.received).toHaveLength(500);
  expect(await writes()).toEqual([]);

  partner.refuse = () => new Error('Down');
  await deposit('1', 1);
  await run();
  expect(await writes()).toEqual([]);
});
