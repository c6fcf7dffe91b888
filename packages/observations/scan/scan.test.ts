import { StreambedError } from 'streambed';
import { afterEach, expect, test, vi } from 'vitest';
import { VERDICT } from '../../../test/support/agents.ts';
import { fillsIn, refuses, says, startBedrock } from '../../../test/support/bedrock.ts';
import { noted, observing } from '../../../test/support/observations.ts';
import { range } from '../../../test/support/stores.ts';
import { MEANINGS } from '../../llm/prompt.ts';
import { createRunner, planScan, runScan } from './index.ts';

afterEach(() => vi.unstubAllEnvs());

const promptOf = ({ messages }) => messages[0].content[0].text;

/** `count` observations, of which every two are a pair. */
async function scanning(count) {
  const system = await observing(...range(count).map((n) => noted(`o${n}`, `Cache ${n}00 items`)));
  const bedrock = await startBedrock();
  vi.stubEnv('AWS_ENDPOINT_URL_BEDROCK_RUNTIME', bedrock.url);
  const runner = await createRunner('bedrock', { timeoutMs: 60_000 });
  async function scan({ maxCalls = 100, records = system.backend, ...options } = {}) {
    const { pairs, deferred } = await planScan(records, { maxCalls });
    const defaults = { concurrency: 5, signal: new AbortController().signal, onOutcome() {} };
    const report = await runScan(records, pairs, { runner, ...defaults, ...options });
    await system.backend.catchUp({ only: 'projection' });
    return { ...report, deferred };
  }
  /** The backend, with `before` run ahead of each verdict that is sent to it. */
  const hooked = (before) => ({
    view: (name) => system.backend.view(name),
    async send(type, input) {
      if (type === 'JudgeRelation') await before();
      return system.backend.send(type, input);
    },
  });
  return { ...system, bedrock, scan, hooked };
}

test('each pair is paid for once, within the cap, until a side changes', async () => {
  const { scan, send, bedrock, relations } = await scanning(4);
  expect(await scan({ maxCalls: 4 })).toMatchObject({ judged: 4, deferred: 2 });
  expect(await scan()).toMatchObject({ judged: 2, deferred: 0, stoppedBy: undefined });
  expect(await scan()).toMatchObject({ outcomes: [] });
  await send('ReviseObservation', { observationId: 'o2', content: 'For a day.' });
  await send('RetractObservation', { observationId: 'o4' });
  expect(await scan()).toMatchObject({ judged: 2, skipped: 0 });
  expect(new Set(bedrock.requests.map(promptOf)).size).toBe(8);
  expect(bedrock.requests).toHaveLength(8);
  expect(await relations({ status: 'current' })).toHaveLength(3);
});

test('every relation that the prompt offers can be stored, and A is the earlier', async () => {
  const { scan, bedrock, relations } = await scanning(4);
  const offered = Object.keys(MEANINGS);
  bedrock.answer = () => fillsIn({ ...VERDICT, relation: offered.pop(), superseding: 'A' });
  expect(await scan()).toMatchObject({ judged: 6 });
  expect(new Set((await relations()).map(({ relation }) => relation)).size).toBe(6);
  const [{ superseding, superseded }] = await relations({ relation: 'supersedes' });
  expect([superseding, superseded]).toEqual([superseding, superseded].sort());
});

test('five calls are under way at a time', async () => {
  const { scan, bedrock } = await scanning(5);
  const waiting = [];
  bedrock.answer = () => new Promise((resolve) => waiting.push(resolve));
  const report = scan();
  for (const total of [5, 10]) {
    await expect.poll(() => bedrock.requests.length).toBeGreaterThanOrEqual(total);
    expect(waiting).toHaveLength(5);
    for (const answer of waiting.splice(0)) answer(fillsIn());
  }
  expect(await report).toMatchObject({ judged: 10 });
});

test('a failed pair is counted, holds up no other, and is tried next time', async () => {
  const { scan, bedrock } = await scanning(3);
  bedrock.answer = (request) =>
    promptOf(request).includes('Cache 300') ? says({ text: 'No idea' }) : fillsIn();
  expect(await scan()).toMatchObject({ judged: 1, failed: 2, stoppedBy: undefined });
  bedrock.answer = () => fillsIn();
  expect(await scan()).toMatchObject({ judged: 2, failed: 0 });
});

test('a refused login stops the scan, without waiting for the calls under way', async () => {
  const { scan, bedrock } = await scanning(6);
  bedrock.answer = () =>
    bedrock.requests.length === 5 ? refuses(403, 'ExpiredTokenException', 'Expired') : undefined;
  expect(await scan()).toMatchObject({ outcomes: [], stoppedBy: { code: 'not_authenticated' } });
  expect(bedrock.requests).toHaveLength(5);
});

test('a verdict that has come is stored despite an interruption', async () => {
  const { scan, hooked } = await scanning(3);
  const interruption = new AbortController();
  const records = hooked(() => interruption.abort());
  expect(await scan({ records, signal: interruption.signal, concurrency: 1 })).toMatchObject({
    judged: 1,
    stoppedBy: { code: 'interrupted' },
  });
  expect(await scan()).toMatchObject({ judged: 2 });
});

test('a view that is behind costs no call', async () => {
  const { backend, scan, send, bedrock } = await scanning(4);
  await backend.projections.pause('observations');
  await scan({ maxCalls: 3 });
  await send('RetractObservation', { observationId: 'o1' });
  await send('ReviseObservation', { observationId: 'o2', content: 'For a day.' });
  expect(await scan()).toMatchObject({ judged: 0, skipped: 6, stoppedBy: undefined });
  expect(bedrock.requests).toHaveLength(3);
});

test('a verdict on text that was revised meanwhile is dropped', async () => {
  const { scan, send, hooked, relations } = await scanning(2);
  const records = hooked(() => send('ReviseObservation', { observationId: 'o1', content: 'No.' }));
  expect(await scan({ records })).toMatchObject({ judged: 0, skipped: 1 });
  expect(await relations()).toEqual([]);
});

test.each([
  ['unavailable', { judged: 3, stoppedBy: undefined }, 3],
  ['forbidden', { judged: 0, stoppedBy: { code: 'forbidden' } }, 1],
])('a backend that is once %s gives %j', async (code, report, calls) => {
  const { scan, hooked, bedrock } = await scanning(3);
  const faults = [new StreambedError(code, 'No')];
  const records = hooked(() => faults.length > 0 && Promise.reject(faults.pop()));
  expect(await scan({ records, concurrency: 1 })).toMatchObject(report);
  expect(bedrock.requests).toHaveLength(calls);
});

test('a plan reads every page, and can keep to one project', async () => {
  const { backend } = await observing();
  for (const n of range(1002))
    await backend.send('RecordObservation', noted(`${n}`, `n${n}`, { project: `p${n % 2}` }));
  await backend.catchUp();
  expect(await planScan(backend, { maxCalls: 1 })).toMatchObject({ observations: 1002, pairs: [] });
  expect(await planScan(backend, { maxCalls: 1, project: 'p0' })).toMatchObject({
    observations: 501,
  });
});
