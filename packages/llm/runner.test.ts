import { chmodSync, existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { claudeResult, standIn, VERDICT } from '../../test/support/agents.ts';
import { fillsIn, refuses, says, startBedrock } from '../../test/support/bedrock.ts';
import { temporaryFolder } from '../../test/support/cli.ts';
import { stillRunning } from '../../test/support/processes.ts';
import { BEDROCK_MODEL, createRunner } from './index.ts';
import { promptFor } from './prompt.ts';

const PAIR = ['Use Redis; $(touch a) `touch b`', '--help\nNever use Redis'].map((content) => ({
  title: 'Cache',
  content,
  type: 'decision',
  project: 'shop',
  recordedAt: '2030-01-01T00:00:00.000Z',
}));
const TIMEOUT_MS = 100_000;

const runnerOf = (name, options) => createRunner(name, { timeoutMs: TIMEOUT_MS, ...options });
const compare = async (name, { environment }, options) =>
  (await runnerOf(name, { environment, ...options })).compare(PAIR);
const valueIn = (args, flag) => args[args.indexOf(flag) + 1];
const survivorsOf = ({ pids }) => stillRunning(pids.map((pid) => ({ pid })));

/** Lets a call's time run out once it is well under way, however slow the machine. */
async function timeOut(start, isUnderWay) {
  const timers = vi.spyOn(globalThis, 'setTimeout');
  const failure = start().catch((error) => error);
  await expect.poll(isUnderWay).toBe(true);
  timers.mock.calls.find(([, delay]) => delay === TIMEOUT_MS)[0]();
  return failure;
}

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

test.each(['gpt', '', 'constructor'])('there is no runner "%s"', async (name) => {
  await expect(runnerOf(name)).rejects.toMatchObject({
    code: 'unknown_runner',
    message: expect.stringContaining('claude, opencode, bedrock'),
  });
});

describe('an agent CLI', () => {
  test.each(['claude', 'opencode'])('%s is not installed', async (name) => {
    const failure = { code: 'not_installed', isFatal: true };
    const empty = { environment: { PATH: temporaryFolder() } };
    await expect(compare(name, empty)).rejects.toMatchObject(failure);
    const agent = standIn(name);
    chmodSync(agent.file, 0o644);
    await expect(compare(name, agent)).rejects.toMatchObject(failure);
  });

  test('is found through a relative entry of the PATH', async () => {
    const agent = standIn('claude', { stdout: claudeResult() });
    const folder = agent.environment.PATH;
    vi.spyOn(process, 'cwd').mockReturnValue(dirname(folder));
    const environment = { PATH: basename(folder) };
    expect(await compare('claude', { environment })).toMatchObject(VERDICT);
  });

  test('is ended on time-out, with all that it has started', async () => {
    const agent = standIn('claude', { hangs: true, forks: true });
    const failure = await timeOut(
      () => compare('claude', agent),
      () => agent.calls().length > 0 && survivorsOf(agent.calls()[0]).length === 2,
    );
    expect(failure).toMatchObject({ code: 'timeout', isFatal: false });
    await expect.poll(() => survivorsOf(agent.calls()[0])).toEqual([]);
    await expect.poll(() => existsSync(agent.calls()[0].cwd)).toBe(false);
  });

  test('leaves nothing running after its answer', async () => {
    const agent = standIn('claude', { stdout: claudeResult(), forks: true });
    expect(await compare('claude', agent)).toMatchObject(VERDICT);
    await expect.poll(() => survivorsOf(agent.calls()[0])).toEqual([]);
  });

  test('may not print without end', async () => {
    const agent = standIn('claude', { stdout: 'x'.repeat(5_000_000) });
    await expect(compare('claude', agent)).rejects.toThrow('The output passed');
  });
});

describe('claude', () => {
  test('gets the prompt on standard input alone, with no tools, in an empty folder', async () => {
    const agent = standIn('claude', { stdout: claudeResult() });
    expect(await compare('claude', agent)).toEqual({
      ...VERDICT,
      model: 'claude-haiku-4-5',
      durationMs: expect.any(Number),
    });
    const [{ args, input, cwd, files, env }] = agent.calls();
    expect(input).toBe(promptFor(PAIR));
    expect(args.join()).not.toContain('Redis');
    expect(args).toEqual(expect.arrayContaining(['-p', '--strict-mcp-config']));
    expect([valueIn(args, '--tools'), valueIn(args, '--model')]).toEqual(['', 'haiku']);
    expect([files, basename(env.PWD), existsSync(cwd)]).toEqual([[], basename(cwd), false]);
  });

  const modelUsage = {
    odd: { outputTokens: null },
    small: { outputTokens: 3 },
    large: { outputTokens: 50 },
  };
  test.each([
    ['large', [{ type: 'system' }, claudeResult({ result: '' }), claudeResult({ modelUsage })]],
    ['large', `A newer version exists\n${JSON.stringify(claudeResult({ modelUsage }))}\n`],
    ['haiku', JSON.stringify(claudeResult({ modelUsage: undefined }), null, 2)],
    ['haiku', { result: JSON.stringify(VERDICT), modelUsage: { '': {} } }],
    ['haiku', `\`\`\`json\n${JSON.stringify(VERDICT)}\n\`\`\`\n`],
  ])('answers as %s, verbosely or not (%#)', async (model, stdout) => {
    const verdict = await compare('claude', standIn('claude', { stdout }));
    expect(verdict).toMatchObject({ ...VERDICT, model });
  });

  const failed = (result) => ({ code: 1, stdout: claudeResult({ is_error: true, result }) });
  const stopped = { subtype: 'error_max_turns', result: undefined, errors: ['One turn'] };
  test.each([
    ['not_authenticated', 'claude auth login', failed('Not logged in · Please run /login')],
    ['not_authenticated', '401', failed('API Error: 401 {"type":"authentication_error"}')],
    ['not_authenticated', 'Invalid API key', { code: 1, stderr: 'Invalid API key' }],
    ['call_failed', 'Overloaded', failed('API Error: 529 Overloaded')],
    ['call_failed', 'error_max_turns: One turn', { stdout: claudeResult(stopped) }],
    ['unsupported_version', '--tools', { code: 1, stderr: "error: unknown option '--tools'" }],
    ['malformed_json', 'Hello', { stdout: `Hello ${JSON.stringify(VERDICT)}` }],
    ['call_failed', 'Crashed', { code: 1, stderr: 'Crashed', stdout: VERDICT }],
    // The model's own words about a login say nothing of the CLI's.
    ['malformed_json', 'logged in', { stdout: claudeResult({ result: 'Not logged in' }) }],
  ])('fails with %s: %s', async (code, cause, reply) => {
    await expect(compare('claude', standIn('claude', reply))).rejects.toMatchObject({
      code,
      message: expect.stringContaining(cause),
    });
  });
});

describe('opencode', () => {
  const text = (words) => ({ type: 'text', part: { type: 'text', text: words } });
  const error = (name, data) => ({ type: 'error', error: { name, data } });
  const lines = (...all) =>
    all.map((line) => `${JSON.stringify({ timestamp: 1893456000000, ...line })}\n`).join('');
  const opencode = (reply, version = '1.14.25\n') =>
    standIn('opencode', { when: '--version', stdout: version }, reply);
  const verdict = text(JSON.stringify(VERDICT));

  test('runs as an agent with no tools, and its last text counts', async () => {
    const steps = [{ type: 'step_start' }, text('Let me see.'), verdict, { type: 'step_finish' }];
    const agent = opencode({ stdout: `Migrating\n${lines(...steps)}` });
    const own = { provider: { local: {} }, share: 'auto' };
    const environment = { ...agent.environment, OPENCODE_CONFIG_CONTENT: JSON.stringify(own) };
    const runner = await runnerOf('opencode', { environment, model: 'local/small' });
    for (const each of await Promise.all([runner.compare(PAIR), runner.compare(PAIR)]))
      expect(each).toMatchObject({ ...VERDICT, model: 'local/small' });

    expect(agent.calls().map(({ args }) => args[0])).toEqual(['--version', 'run', 'run']);
    const { args, input, env, files } = agent.calls()[1];
    expect([input, files, valueIn(args, '--model')]).toEqual([promptFor(PAIR), [], 'local/small']);
    expect(env.OPENCODE_PERMISSION).toBe('{"*":"deny"}');
    expect(JSON.parse(env.OPENCODE_CONFIG_CONTENT)).toMatchObject({
      provider: own.provider,
      share: 'disabled',
      agent: { [valueIn(args, '--agent')]: { permission: { '*': 'deny' } } },
    });
  });

  test.each([lines(verdict), VERDICT])(
    'may be a stand-in with one verdict (%#)',
    async (stdout) => {
      expect(await compare('opencode', standIn('opencode', { stdout }))).toMatchObject(VERDICT);
    },
  );

  test.each([
    ['not_authenticated', { stdout: lines(error('ProviderAuthError')) }],
    ['not_authenticated', { code: 1, stderr: 'Not logged in' }],
    ['malformed_json', { stdout: lines(text('How can I help?')) }],
  ])('that tells neither version nor verdict sees no prompt: %s (%#)', async (code, reply) => {
    const agent = standIn('opencode', reply);
    await expect(compare('opencode', agent)).rejects.toMatchObject({ code });
    expect(agent.calls()).toMatchObject([{ args: ['--version'], input: '' }]);
  });

  const refused = ['2.0.1\n1.3.0', `11.0.0\n${lines(verdict)}`, ''];
  test.each(refused)('of version %j never sees a prompt', async (version) => {
    const agent = opencode({ stdout: lines(verdict) }, version);
    const failure = { code: 'unsupported_version', isFatal: true };
    await expect(compare('opencode', agent)).rejects.toMatchObject(failure);
    expect(agent.calls()).toMatchObject([{ args: ['--version'], input: '' }]);
  });

  test.each([
    ['not_authenticated', { stdout: lines(error('ProviderAuthError', { message: 'No key' })) }],
    ['not_authenticated', { stdout: lines(error('APIError', { statusCode: 401 })) }],
    ['call_failed', { stdout: lines(verdict, error('APIError', { statusCode: 500 })) }],
    ['call_failed', { code: 1, stdout: lines(text('401 Unauthorized')) }],
    ['misconfigured', { stderr: 'ProviderModelNotFoundError' }],
    ['malformed_json', { stdout: lines({ type: 'step_finish' }) }],
  ])('fails with %s (%#)', async (code, reply) => {
    await expect(compare('opencode', opencode(reply))).rejects.toMatchObject({ code });
  });
});

describe('bedrock', () => {
  async function connected(answer) {
    const { url, requests } = await startBedrock(answer);
    vi.stubEnv('AWS_ENDPOINT_URL_BEDROCK_RUNTIME', url);
    return { runner: await runnerOf('bedrock'), requests };
  }

  test('gets the same prompt, and a form to fill in', async () => {
    const { runner, requests } = await connected();
    expect(await runner.compare(PAIR)).toMatchObject({ ...VERDICT, model: BEDROCK_MODEL });
    expect(requests).toMatchObject([
      {
        modelId: BEDROCK_MODEL,
        messages: [{ role: 'user', content: [{ text: promptFor(PAIR) }] }],
        toolConfig: { toolChoice: { tool: { name: 'verdict' } } },
      },
    ]);
    expect(requests[0].inferenceConfig).toEqual({ maxTokens: 1024 });
  });

  test('asks in words alone once a model has refused the form', async () => {
    const { runner, requests } = await connected(({ toolConfig }) =>
      toolConfig
        ? refuses(400, 'ValidationException', 'tool_choice is not supported for this model')
        : says({ text: `\`\`\`json\n${JSON.stringify(VERDICT)}\n\`\`\`` }),
    );
    expect(await runner.compare(PAIR)).toMatchObject(VERDICT);
    expect(await runner.compare(PAIR)).toMatchObject(VERDICT);
    expect(requests.map((request) => 'toolConfig' in request)).toEqual([true, false, false]);
  });

  test.each([
    ['not_authenticated', refuses(403, 'AccessDeniedException', 'No access')],
    ['not_authenticated', refuses(403, 'ExpiredTokenException', 'Expired')],
    ['not_authenticated', refuses(403, 'UnrecognizedClientException', 'Invalid token')],
    ['misconfigured', refuses(400, 'ValidationException', 'The model identifier is invalid')],
    ['call_failed', refuses(400, 'ValidationException', 'Input is too long')],
    ['timeout', refuses(408, 'ModelTimeoutException', 'Too slow')],
    ['malformed_json', says()],
    ['malformed_json', { body: '<html>' }],
    ['unknown_relation', fillsIn({ ...VERDICT, relation: 'duplicates' })],
  ])('fails with %s (%#)', async (code, answer) => {
    const { runner } = await connected(() => answer);
    await expect(runner.compare(PAIR)).rejects.toMatchObject({ code });
  });

  test('times out', async () => {
    const { runner, requests } = await connected(() => undefined);
    const failure = await timeOut(
      () => runner.compare(PAIR),
      () => requests.length === 1,
    );
    expect(failure).toMatchObject({ code: 'timeout' });
  });
});
