import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { claudeResult, standIn, VERDICT } from './support/agents.ts';
import { serve } from './support/aws.ts';
import { streambed } from './support/cli.ts';
import { startBackend } from './support/http.ts';
import { noted, OBSERVING } from './support/observations.ts';
import { stillRunning } from './support/processes.ts';

const NO_AWS = { AWS_EC2_METADATA_DISABLED: 'true', AWS_ENDPOINT_URL: 'http://127.0.0.1:9' };

/** Three observations of one tenant, of which every two are a pair, behind a token. */
async function shop(...replies) {
  const started = await startBackend(OBSERVING, { kind: 'memory' }, { token: 't' });
  onTestFinished(started.stop);
  const backend = started.with({ authorization: 'Bearer t', 'x-tenant-id': 'acme' });
  for (const id of ['first', 'second', 'third'])
    await backend.post('/commands/RecordObservation', noted(id, `Cache the ${id}`));
  const claude = standIn('claude', ...replies);
  const target = ['--url', backend.url, '--token', 't', '--tenant', 'acme'];
  const scan = (flags, variables = { STREAMBED_AGENT_CLI: 'claude' }) =>
    streambed(['conflicts', 'scan', ...target, ...flags], {
      env: { ...claude.environment, ...NO_AWS, HOME: claude.environment.PATH, ...variables },
    });
  const verdicts = async () => (await backend.read('/log?type=RelationJudged')).events;
  return { started, backend, claude, scan, verdicts };
}

const AFTER_THIRD = ['--after', 'Observation-third@1'];

async function jsonOf({ child, ended }) {
  const [stdout, { code }] = await Promise.all([text(child.stdout), ended]);
  return { code, ...JSON.parse(stdout) };
}

test('a scan shows its cost, waits for a yes, and tries again what has failed', async () => {
  const steered = JSON.stringify({ ...VERDICT, relation: '\u001b[2J' });
  const { claude, scan, verdicts } = await shop(
    { when: 'the third', stdout: claudeResult({ result: steered }) },
    { stdout: claudeResult() },
  );
  const unconfirmed = await scan(AFTER_THIRD).ended;
  expect(unconfirmed.output).toMatch(/3 pairs to judge.*\nEstimated cost: \$0\.00\d+.*tokens/);
  expect([unconfirmed.code, claude.calls()]).toEqual([1, []]);

  const { code, output } = await scan(['--yes', ...AFTER_THIRD]).ended;
  expect(output).toMatch(/\[\d\/3] first and second: conflicts_with \(0\.90\)\. They differ\./);
  expect(output).toContain('1 judged, 2 failed, 0 skipped. Scan again for the 2 pairs left.');
  expect([code, output.includes('\u001b')]).toEqual([1, false]);

  claude.reply({ stdout: claudeResult() });
  expect(await jsonOf(scan(['--yes', '--json', ...AFTER_THIRD]))).toMatchObject({
    code: 0,
    judged: 2,
    failed: 0,
  });
  const data = { ...VERDICT, runner: 'claude', model: 'claude-haiku-4-5' };
  expect(await verdicts()).toMatchObject([{ data }, { data }, { data }]);
});

test('an interrupted scan ends its agents, and keeps its verdicts', async () => {
  const { claude, scan, verdicts } = await shop(
    { when: 'the third', hangs: true, forks: true },
    { stdout: claudeResult() },
  );
  const { child, ended, output } = scan(['--yes', ...AFTER_THIRD]);
  await expect.poll(() => claude.calls().length === 3 && output().includes('[1/3]')).toBe(true);
  child.kill('SIGINT');
  expect(await ended).toMatchObject({ code: 1, output: expect.stringContaining('Interrupted') });
  const agents = claude.calls().flatMap(({ pids }) => pids.map((pid) => ({ pid })));
  await expect.poll(() => stillRunning(agents)).toEqual([]);
  expect(await verdicts()).toHaveLength(1);

  const prices = ['--input-price', '0', '--output-price', '1000'];
  expect(await jsonOf(scan(['--dry-run', '--json', ...AFTER_THIRD, ...prices], {}))).toMatchObject({
    code: 0,
    pairs: { length: 2 },
    estimate: { dollars: 0.2 },
  });
});

test('a scan waits for a view that is behind the log', async () => {
  const { started, backend, scan } = await shop();
  const operator = started.with({ authorization: 'Bearer t' });
  await operator.post('/admin/projections/observations/pause');
  await backend.post('/commands/RecordObservation', noted('fourth', 'Cache the fourth'));
  // Passes each request on, and resumes the view only once the scan has asked for it.
  const proxy = await serve(async ({ url }) => {
    const answer = backend.get(url);
    if (url.includes('after=')) await operator.post('/admin/projections/observations/resume');
    const { status, body } = await answer;
    return { status, body };
  });
  const report = await jsonOf(scan(['--dry-run', '--json', '--url', proxy.url]));
  expect(report).toMatchObject({ code: 0, observations: 4 });
});

test.each([
  ['not_installed', ['--runner', 'opencode']],
  ['forbidden', ['--token', 'wrong']],
  ['misconfigured', ['--runner', 'bedrock'], {}],
  ['not_authenticated', ['--runner', 'bedrock'], { AWS_REGION: 'us-east-1' }],
])('%s stops a scan before any call', async (code, flags, variables) => {
  const { claude, scan } = await shop({ stdout: claudeResult() });
  const report = await jsonOf(scan(['--yes', '--json', ...AFTER_THIRD, ...flags], variables));
  expect(report).toMatchObject({ code: 1, stoppedBy: { code }, failed: 0 });
  expect(claude.calls()).toEqual([]);
});
