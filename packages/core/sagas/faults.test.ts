import { app, category, StreambedError, saga } from 'streambed';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { account } from '../../../test/support/bank.ts';
import {
  DAY,
  deposit,
  HOUR,
  sagaRig,
  scriptApp,
  scriptDefinition,
  undoable,
  withdraw,
} from '../../../test/support/sagas.ts';
import { range } from '../../../test/support/stores.ts';

const address = (id) => ({ saga: 'script', id });
const broken = () => {
  throw new Error('Broken');
};
const nested = (depth) => range(depth).reduce((inner) => [inner], 1);

async function withFailedCompensation() {
  const rig = await sagaRig();
  await rig.start('1', { send: [undoable('a'), undoable('b')] });
  await rig.run();
  await rig.backend.send('Withdraw', { id: 'b', amount: 1 });
  await rig.tell('1', { compensate: 'Undo' });
  await rig.run(DAY);
  expect(await rig.get('1')).toMatchObject({
    status: 'compensation_failed',
    fault: { cause: 'Withdraw was rejected: Too little money' },
    steps: [{}, {}, { status: 'failed' }, { ...withdraw('b'), status: 'pending' }, withdraw('a')],
  });
  expect(rig.logger.lines).toContainEqual(expect.objectContaining({ level: 'error', id: '1' }));
  return rig;
}

test('a failed compensation is decided anew on each retry', async () => {
  const rig = await withFailedCompensation();
  expect((await rig.backend.sagas.retry(address('1'))).status).toBe('compensating');
  await rig.run();
  expect((await rig.get('1')).status).toBe('compensation_failed');
  await rig.backend.send('Deposit', { id: 'b', amount: 1 });
  await rig.backend.sagas.retry(address('1'));
  await rig.run();
  expect((await rig.get('1')).status).toBe('compensated');
  expect(await rig.movements()).toEqual(['+a', '+b', '-b', '+b', '-b', '-a']);
});

test('a failed compensation goes on after a skip', async () => {
  const rig = await withFailedCompensation();
  await rig.backend.sagas.skip(address('1'));
  await rig.run();
  const { status, steps } = await rig.get('1');
  expect([status, ...steps.map((step) => step.status)]).toEqual([
    'compensated',
    'compensated',
    'completed',
    'failed',
    'skipped',
    'completed',
  ]);
  expect(await rig.movements()).toEqual(['+a', '+b', '-b', '-a']);
});

test('a fault holds up one instance, whose events and timers wait in order for a fix', async () => {
  const Told = (_state, { breaks, ...reaction }) => (breaks ? broken() : reaction);
  const rig = await sagaRig(scriptApp({ on: { ...scriptDefinition.on, Told } }));
  await rig.start('1', { timers: { soon: { hours: 1 } } });
  await rig.tell('1', { breaks: true, send: [deposit('first')] });
  await rig.start('2', { send: [deposit('other')] });
  await rig.exhaustRetries();
  await rig.backend.streams.append(
    'Other-1',
    range(1000).map((data) => ({ type: 'Noted', data })),
  );
  await rig.tell('1', { send: [deposit('second')] });
  await rig.run(DAY);
  expect(await rig.movements()).toEqual(['+other']);
  expect((await rig.get('1')).fault).toEqual({
    work: { kind: 'event', position: 2 },
    cause: 'Broken',
    attempts: 10,
  });
  expect(await rig.backend.sagas.progress()).toMatchObject([{ lag: 0, faulted: 1 }]);

  rig.deploy(scriptApp({ on: { ...scriptDefinition.on, Told: (_state, { send }) => ({ send }) } }));
  expect(await rig.backend.sagas.retryAll('script')).toEqual({ retried: 1 });
  await rig.run();
  expect(await rig.movements()).toEqual(['+other', '+first', '+second', '+soon']);
  expect(await rig.backend.sagas.progress()).toMatchObject([{ faulted: 0 }]);
});

test.each([
  ['nothing', () => undefined, 'must return an object'],
  ['a promise', async () => ({}), 'must return an object'],
  ['bare state', () => ({ count: 1 }), 'must return an object'],
  ['two endings', () => ({ complete: true, fail: 'No' }), 'end in one way only'],
  ['state that is not JSON', () => ({ state: { at: new Date() } }), 'state.at: a Date'],
  ['too much state', () => ({ state: 'x'.repeat(280_000) }), 'the limit is 280000'],
  ['state too deep for its document', () => ({ state: nested(128) }), 'nested deeper'],
  ['an unknown command', () => ({ send: [{ type: 'Rob', input: {} }] }), 'cannot send Rob'],
  [
    'an invalid undo',
    () => ({ send: [{ ...deposit('a'), undo: withdraw('a', 0) }] }),
    'cannot send Withdraw: amount',
  ],
  ['an unknown timer', () => ({ timers: { never: { days: 1 } } }), 'no onTimer.never'],
  ...[0, {}, { weeks: 1 }, { days: undefined }, { days: '1' }, new Date(Number.NaN)].map((soon) => [
    `the delay ${JSON.stringify(soon)}`,
    () => ({ timers: { soon } }),
    'A time is a Date, or a delay',
  ]),
])('returning %s faults the instance, and sends nothing', async (_what, Started, cause) => {
  const rig = await sagaRig(scriptApp({ on: { Started } }));
  await rig.start('1');
  await rig.run();
  expect((await rig.get('1')).fault.cause).toContain(cause);
  expect(await rig.movements()).toEqual([]);
});

test('an instance that has grown to its limit can still compensate', async () => {
  const rig = await sagaRig();
  await rig.start('1', { state: 'x'.repeat(279_700) });
  for (const _ of range(6)) await rig.tell('1', { send: [undoable('a')] });
  await rig.tell('1', { compensate: 'Undo' });
  await rig.run();
  expect((await rig.get('1')).fault.cause).toContain('the limit is 280000');
  const deposits = await rig.movements();
  for (const _ of range(6 - deposits.length)) {
    await rig.backend.sagas.skip(address('1'));
    await rig.run();
  }
  expect((await rig.get('1')).status).toBe('compensated');
  expect(await rig.movements()).toEqual([...deposits, ...deposits.map(() => '-a')]);
});

test.each([
  ['event', { on: { ...scriptDefinition.on, Told: broken } }, {}],
  ['timer', { onTimer: { soon: broken } }, { timers: { soon: { seconds: 1 } } }],
  ['rejection', { onRejected: broken }, { send: [withdraw('empty')] }],
  ['command', {}, { send: [deposit('broken')] }],
])('an instance goes on after a faulted %s is skipped', async (kind, changes, reaction) => {
  const middleware = [
    (command, next) => (command.input.id === 'broken' ? broken() : next(command)),
  ];
  const rig = await sagaRig(scriptApp(changes, { middleware }));
  await rig.start('1');
  await rig.tell('1', reaction);
  await rig.run(HOUR);
  await rig.start('1', { send: [deposit('after')], complete: true });
  await rig.run();
  expect((await rig.get('1')).fault).toMatchObject({
    work: { kind },
    cause: expect.stringContaining('Broken'),
  });
  await rig.backend.sagas.skip(address('1'));
  await rig.run();
  expect([(await rig.get('1')).status, await rig.movements()]).toEqual(['completed', ['+after']]);
});

test('skipping the event that starts an instance ends it', async () => {
  const rig = await sagaRig();
  await rig.start('1', { nonsense: true });
  await rig.tell('1', { send: [deposit('a')] });
  await rig.run();
  await rig.backend.sagas.skip(address('1'));
  await rig.run();
  expect([(await rig.get('1')).status, await rig.movements()]).toEqual(['failed', []]);
});

test('a fault ends when a deployment no longer handles its event', async () => {
  const rig = await sagaRig();
  await rig.start('1');
  await rig.tell('1', { nonsense: true });
  await rig.run();
  rig.deploy(scriptApp({ on: { Started: scriptDefinition.on.Started } }));
  expect((await rig.run(HOUR)).dueAt).toBeUndefined();
  expect((await rig.get('1')).fault).toBeUndefined();
});

test('a command is retried for as long as the store is unavailable, and stays the same', async () => {
  const attempts = [];
  const down = (command, next) => {
    if (attempts.push(command.idempotencyKey) < 15) throw new StreambedError('unavailable', 'Down');
    return next(command);
  };
  const rig = await sagaRig(scriptApp({}, { middleware: [down] }));
  await rig.start('1', { send: [deposit('a')], complete: true });
  await rig.exhaustRetries();
  expect(attempts).toEqual(range(15).map(() => attempts[0]));
  expect([(await rig.get('1')).status, await rig.movements()]).toEqual(['completed', ['+a']]);
});

test.each([
  ['events', { on: { Deposited: () => ({ send: [deposit('a')] }) } }],
  [
    'new instances',
    {
      on: { Deposited: (_state, _data, { id }) => ({ send: [deposit(`${id}a`)], complete: true }) },
    },
  ],
  [
    'rejections',
    {
      on: { Deposited: () => ({ send: [withdraw('empty')] }) },
      onRejected: () => ({ send: [withdraw('empty')] }),
    },
  ],
])('a loop through %s stops after 50 commands, and a retry allows 50 more', async (_how, loop) => {
  let sent = 0;
  const counting = (command, next) => {
    if (command.source === 'saga') sent++;
    return next(command);
  };
  const script = saga('script', {
    from: [account],
    to: [account],
    startedBy: ['Deposited'],
    ...loop,
  });
  const rig = await sagaRig(
    app({ aggregates: [account], sagas: [script], middleware: [counting] }),
  );
  await rig.backend.send('Deposit', { id: 'a', amount: 1 });
  await rig.exhaustRetries();
  const { items } = await rig.backend.sagas.list({ faulted: true });
  expect([sent, items]).toMatchObject([
    50,
    [{ fault: { cause: expect.stringContaining('runaway loop') } }],
  ]);
  await rig.backend.sagas.retry(items[0]);
  await rig.exhaustRetries();
  expect(sent).toBe(100);
});

test.each(['', 'a\nb', 'x'.repeat(300)])(
  'a key from bad data faults an instance of its own: %#',
  async (key) => {
    const Started = (_state, { key }) => ({ send: [deposit(key)] });
    const rig = await sagaRig(scriptApp({ id: ({ data }) => data.key, on: { Started } }));
    await rig.start('1', { key });
    await rig.start('2', { key: 'good' });
    await rig.run();
    expect(await rig.movements()).toEqual(['+good']);
    expect((await rig.backend.sagas.list({ faulted: true })).items).toMatchObject([
      { fault: { work: { position: 1 }, cause: expect.stringMatching(/^saga id: must/) } },
    ]);
  },
);

test('an upcaster that throws faults only the instance of its stream', async () => {
  const upcast = { Started: [(old) => (old.breaks ? broken() : old)] };
  const rig = await sagaRig();
  await rig.start('1', { breaks: true });
  await rig.start('2', { send: [deposit('a')] });
  const job = category('Job', { events: { Started: z.any(), Told: z.any() }, upcast });
  rig.deploy(scriptApp({ from: [job] }));
  await rig.run();
  expect([(await rig.get('1')).fault.cause, await rig.movements()]).toEqual(['Broken', ['+a']]);
});

const idFailingOn = (streamId) => (event) =>
  event.streamId === streamId ? broken() : event.streamId.slice(4);

test('where id throws, the saga and its timers stop before that event until it is skipped', async () => {
  const rig = await sagaRig(scriptApp({ id: idFailingOn('Job-bad') }));
  await rig.start('held', { nonsense: true });
  await rig.start('1', { timers: { soon: { seconds: 1 } } });
  await rig.start('bad');
  await rig.tell('1', { send: [deposit('told')] });
  await rig.start('held', { send: [deposit('held')] });
  expect((await rig.run(HOUR)).dueAt).toBeUndefined();
  expect(await rig.movements()).toEqual([]);
  expect(await rig.backend.sagas.progress()).toMatchObject([
    { position: 2, fault: { position: 3, cause: 'Broken' } },
  ]);

  expect((await rig.backend.sagas.skipEvent('script')).skipped).toEqual([3]);
  await rig.run();
  await rig.backend.sagas.skip(address('held'));
  await rig.run();
  expect(await rig.movements()).toEqual(['+told', '+soon', '+held']);
});

test('a waiting event is not lost while a deployment cannot work out its key', async () => {
  const rig = await sagaRig();
  await rig.start('1');
  await rig.tell('1', { nonsense: true });
  await rig.tell('1', { send: [deposit('a')] });
  await rig.run();
  await rig.backend.sagas.skip(address('1'));
  rig.deploy(scriptApp({ id: idFailingOn('Job-1') }));
  await rig.run();
  expect((await rig.get('1')).fault).toMatchObject({ work: { position: 3 }, cause: 'Broken' });
  rig.deploy(scriptApp());
  await rig.run(HOUR);
  expect(await rig.movements()).toEqual(['+a']);
});
