import { saga } from 'streambed';
import { given } from 'streambed/testing';
import { expect, test } from 'vitest';
import { deposit, scriptDefinition, undoable, withdraw } from '../../test/support/sagas.ts';

const script = saga('script', scriptDefinition);
const started = (data = {}) => ({ streamId: 'Job-1', type: 'Started', data });
const told = (data = {}) => ({ streamId: 'Job-1', type: 'Told', data });

const [a, b] = [deposit('a'), deposit('b')];
const outcome = given(script).when([
  started({ state: 1, send: [a, b], timers: { soon: { hours: 1 } } }),
]);

test('a scenario asserts commands, status, state and timers, and may be returned', () =>
  outcome
    .then([a, b])
    .thenStatus('running')
    .thenState(1)
    .thenTimers({ soon: { minutes: 60 } }));

test.each([
  ['another order', () => outcome.then([b, a])],
  ['a command too few', () => outcome.then([a])],
  ['another input', () => outcome.then([a, deposit('b', 2)])],
  ['another status', () => outcome.thenStatus('completed')],
  ['another reason', () => outcome.thenStatus('running', 'Why')],
  ['another state', () => outcome.thenState(2)],
  ['a timer too few', () => outcome.thenTimers({})],
  ['another time', () => outcome.thenTimers({ soon: { minutes: 59 } })],
])('it fails on %s', (_what, check) => {
  expect(check).toThrow(/Expected values to be strictly (deep-)?equal/);
});

test('a scenario that is awaited instead of ended fails', async () => {
  await expect(async () => await outcome).rejects.toThrow('do not await it');
});

test('timers fire in order, each at its own time', () => {
  const soon = (times, { now }) => ({
    state: [...times, now.getUTCHours()],
    timers: { soon: { hours: 2 } },
  });
  const ticking = saga('ticking', {
    ...scriptDefinition,
    initial: () => [],
    onTimer: { ...scriptDefinition.onTimer, soon },
  });
  const first = {
    ...started({ timers: { soon: { hours: 2 }, late: { hours: 3 } } }),
    timestamp: '1990-01-01T00:00:00Z',
  };
  given(ticking, [first])
    .when([{ elapsed: { hours: 5 } }])
    .then([deposit('late')])
    .thenState([2, 4])
    .thenTimers({ soon: new Date('1990-01-01T06:00:00Z') });
  given(ticking, [first])
    .when([{ ...told({ send: [a] }), timestamp: '1990-01-01T03:00:00Z' }])
    .then([deposit('late'), a]);
});

test('a rejection picks its command by type and input', () => {
  const history = [started({ send: [undoable('a'), undoable('b'), undoable('c')] })];
  const rejection = { rejected: 'Deposit', input: { id: 'b' }, message: 'No' };
  given(script, history)
    .when([rejection])
    .then([withdraw('a')])
    .thenStatus('compensated', 'No');
  given(script)
    .when([...history, rejection])
    .then([a, b, withdraw('a')]);
  given(script, [...history, rejection])
    .when([{ rejected: 'Withdraw' }, told({ send: [a] })])
    .then([])
    .thenStatus('compensation_failed');
  expect(() => given(script, history).when([{ rejected: 'Withdraw' }])).toThrow(
    'sent no such Withdraw',
  );
});

test('what would fault an instance is thrown, as is an event of another instance', () => {
  const when = (input) => () => given(script, [started()]).when([input]);
  expect(when(told({ send: [deposit('a', 0)] }))).toThrow('cannot send Deposit: amount');
  expect(when({ ...told(), streamId: 'Job-2' })).toThrow('Told is for instance 2, not 1');
  expect(when({ elapsed: { weeks: 1 } })).toThrow('A time is');
});

test('a saga that has not started has no status, and no state to assert', () => {
  const unstarted = given(script).when([told({ send: [a] })]);
  unstarted.then([]).thenStatus(undefined);
  expect(() => unstarted.thenState(undefined)).toThrow('has not started');
});
