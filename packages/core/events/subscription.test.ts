import { app, StreambedError } from 'streambed';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { backendOn, range, STORES } from '../../../test/support/stores.ts';

const [memory, dynamoDb] = STORES.map(([, open]) => open);
const quick = { pollIntervalMs: 5 };

async function setUp(open) {
  const stores = await open();
  const backend = backendOn(stores, app({}));
  const writer = backendOn(stores.another(), app({}));
  const append = (streamId, values, { type = 'Noted', tenantId } = {}) =>
    writer.as({ tenantId }).streams.append(
      streamId,
      values.map((data) => ({ type, data })),
    );
  const write = (...what) => append(...what).then(stores.settle);
  return { stores, backend, append, write };
}

/** The data of the next `count` events. It leaves the subscription open. */
async function take(subscription, count) {
  const taken = [];
  while (taken.length < count) taken.push((await subscription.next()).value.data);
  return taken;
}

function fakeTimers() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
}

describe.each(STORES)('on %s', (_name, open) => {
  test.each([0, 25])('from %i events of history to live, with no gap or repeat', async (old) => {
    const { backend, write } = await setUp(open);
    if (old > 0) await write('Note-1', range(old));
    const options = { ...quick, bufferSize: 7 };
    const taken = [
      backend.log.subscribe(options),
      backend.log.subscribe({ ...options, category: 'Note' }),
      backend.streams.subscribe('Note-1', options),
    ].map((subscription) => take(subscription, old + 15));
    for (const batch of range(5, 0)) await write('Note-1', range(3, old + 1 + 3 * batch));
    expect(await Promise.all(taken)).toEqual(Array(3).fill(range(old + 15)));
  });

  test('filters, starting points and tenants hold in history and live', async () => {
    const { backend, write } = await setUp(open);
    const writeRound = async (base) => {
      await write('Note-1', [base + 1]);
      await write('Note-1', [base + 2], { tenantId: 'north' });
      await write('Note-2', [base + 3]);
      await write('Notebook-1', [base + 4]);
      await write('Note-1', [base + 5], { type: 'Erased' });
    };
    await writeRound(0);
    const north = backend.as({ tenantId: 'north' });
    const cases = [
      [backend.log.subscribe({ ...quick, after: 3 }), [4, 5, 11, 13, 14, 15]],
      [backend.log.subscribe({ ...quick, category: 'Note', type: ['Noted'] }), [1, 3, 11, 13]],
      [backend.streams.subscribe('Note-1', { ...quick, type: 'Erased' }), [5, 15]],
      [backend.streams.subscribe('Note-1', { ...quick, after: 3 }), [15]],
      [north.log.subscribe(quick), [2, 12]],
      [north.streams.subscribe('Note-1', quick), [2, 12]],
    ];
    const taken = cases.map(([subscription, { length }]) => take(subscription, length));
    await writeRound(10);
    expect(await Promise.all(taken)).toEqual(cases.map(([, expected]) => expected));
  });

  test('a long poll waits for a match, and moves its position past the rest', async () => {
    const { backend, write } = await setUp(open);
    const waiting = backend.log.read({ category: 'Note', waitMs: 60_000 });
    await write('Other-1', [1]);
    expect(await backend.log.read({ category: 'Note', waitMs: 20 })).toEqual({
      events: [],
      position: 1,
    });
    await write('Note-1', [2]);
    expect(await waiting).toMatchObject({ events: [{ data: 2 }], position: 2 });
  });
});

test("a stream's events that reach the log late are not repeated", async () => {
  const { backend, append, write } = await setUp(dynamoDb);
  await append('Note-1', [1, 2]);
  const subscription = backend.streams.subscribe('Note-1', quick);
  expect(await take(subscription, 2)).toEqual([1, 2]);
  await write('Note-1', [3]);
  expect(await take(subscription, 1)).toEqual([3]);
});

test('on DynamoDB, 100 live subscribers cost the requests of one', async () => {
  const requestsOf = async (count) => {
    const { backend, write, stores } = await setUp(dynamoDb);
    await write('Note-1', [1]);
    // Time stands still, so that the only poll is the one that the test lets happen.
    vi.useFakeTimers({ toFake: ['performance'] });
    onTestFinished(() => vi.useRealTimers());
    const subscriptions = range(count).map(() => backend.log.subscribe({ ...quick, after: 1 }));
    await backend.log.subscribe().next();
    const taken = Promise.all(subscriptions.map((subscription) => take(subscription, 2)));
    await write('Note-1', [2, 3]);
    return stores.requestsOf(async () => {
      vi.advanceTimersByTime(quick.pollIntervalMs);
      expect(await taken).toEqual(Array(count).fill([2, 3]));
    });
  };
  expect(await requestsOf(1)).toEqual(['Query']);
  expect(await requestsOf(100)).toEqual(['Query']);
});

test('idle subscribers poll once an interval between them, and leave nothing running', async () => {
  fakeTimers();
  const { backend, stores } = await setUp(memory);
  const polls = vi.spyOn(stores.events, 'log');
  const abort = new AbortController();
  const options = { pollIntervalMs: 200, signal: abort.signal };
  const waiting = range(50).flatMap((id) => [
    backend.log.subscribe(options).next(),
    backend.streams.subscribe(`Note-${id}`, options).next(),
  ]);
  await vi.advanceTimersByTimeAsync(2000);
  expect(polls).toHaveBeenCalledTimes(10);

  abort.abort();
  expect(await Promise.all(waiting)).toEqual(Array(100).fill({ done: true }));
  expect(vi.getTimerCount()).toBe(0);
});

test('a subscriber whom the buffer has left behind reads on from the log', async () => {
  const { backend, write, stores } = await setUp(memory);
  const [slow, fast] = range(2).map(() => backend.log.subscribe({ ...quick, bufferSize: 1000 }));
  const first = take(slow, 1);
  await write('Note-1', [1]);
  await first;
  for (const batch of range(6, 0)) await write('Note-1', range(1000, 2 + 1000 * batch));
  expect(await take(fast, 6001)).toEqual(range(6001));

  const reads = vi.spyOn(stores.events, 'log');
  expect(await take(slow, 6000)).toEqual(range(6000, 2));
  expect(reads.mock.calls).toEqual([[1]]);
});

test('what one subscriber does to an event reaches no other', async () => {
  const { backend, write } = await setUp(memory);
  const [first, second] = range(2).map(() => backend.log.subscribe(quick));
  const taken = take(first, 1);
  await write('Note-1', [{ text: 'kept' }]);
  (await taken)[0].text = 'changed';
  expect(await take(second, 1)).toEqual([{ text: 'kept' }]);
});

test('a signal ends the loop among buffered events, and `return` ends a wait', async () => {
  const { backend, write } = await setUp(memory);
  await write('Note-1', [1, 2, 3]);
  const abort = new AbortController();
  const seen = [];
  for await (const { data } of backend.log.subscribe({ signal: abort.signal })) {
    seen.push(data);
    abort.abort();
  }
  expect(seen).toEqual([1]);

  fakeTimers();
  for (const idle of [backend.log.subscribe({ after: 3 }), backend.streams.subscribe('Note-2')]) {
    const waiting = idle.next();
    await vi.advanceTimersByTimeAsync(150);
    await idle.return();
    expect(await waiting).toEqual({ done: true });
  }
});

test('every subscriber hears of an outage, and goes on after it', async () => {
  fakeTimers();
  const { backend, write, stores } = await setUp(memory);
  const heard = [];
  const taken = range(3).map((id) => {
    const options = { onError: ({ message }) => heard.push([id, message]) };
    return take(
      id > 1 ? backend.log.subscribe(options) : backend.streams.subscribe('Note-1', options),
      1,
    );
  });
  await vi.advanceTimersByTimeAsync(50);
  vi.spyOn(stores.events, 'log').mockImplementationOnce(() => {
    throw new StreambedError('unavailable', 'Throttled');
  });
  await write('Note-1', [1]);
  await vi.advanceTimersByTimeAsync(1000);
  expect(heard.sort()).toEqual(range(3).map((id) => [id, 'Throttled']));
  expect(await Promise.all(taken)).toEqual([[1], [1], [1]]);
});

test('any other error ends the loop, and bad options are refused at once', async () => {
  const { backend } = await setUp(memory);
  expect(() => backend.log.subscribe({ bufferSize: 0 })).toThrow('bufferSize');
  expect(() => backend.log.subscribe({ pollIntervalMs: 2 ** 31 })).toThrow('pollIntervalMs');
  expect(() => backend.streams.subscribe('Note-1', { after: -1 })).toThrow('after');
  const waiting = backend.log.subscribe(quick).next();
  await backend.close();
  await expect(waiting).rejects.toMatchObject({ code: 'store_closed' });
});
