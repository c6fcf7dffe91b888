import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { RunnerError } from './errors.ts';
import type { ModelOptions } from './model.ts';

export interface Call extends Pick<ModelOptions, 'environment'> {
  input: string;
  signal: AbortSignal;
}

export interface Output {
  succeeded: boolean;
  stdout: string;
  stderr: string;
}

/** A verdict, with all that a CLI says around it, takes a few thousand. */
const MAX_OUTPUT_LENGTH = 4_000_000;

/** Runs a program with no shell, in an empty folder, and leaves nothing of it behind. */
export async function runChild(program: string, args: string[], call: Call): Promise<Output> {
  const folder = await mkdtemp(join(tmpdir(), 'streambed-agent-'));
  try {
    call.signal.throwIfAborted();
    // `detached` gives it a process group of its own. Some programs trust PWD over their real folder.
    const env = { ...call.environment, PATH: absolute(call.environment.PATH), PWD: folder };
    return await outputOf(spawn(program, args, { cwd: folder, env, detached: true }), call);
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (!syscall?.startsWith('spawn') || (code !== 'ENOENT' && code !== 'EACCES')) throw error;
    const problem = code === 'ENOENT' ? 'it is not on the PATH' : 'it is not executable';
    throw new RunnerError('not_installed', `${program} is not installed: ${problem}`);
  } finally {
    await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** From the empty folder, `./bin` would be passed over for a program further down the PATH. */
function absolute(path: string | undefined): string | undefined {
  return path
    ?.split(delimiter)
    .map((entry) => entry && resolve(entry))
    .join(delimiter);
}

async function outputOf(
  child: ChildProcess & { stdout: Readable; stderr: Readable },
  { input, signal }: Call,
): Promise<Output> {
  // A program may exit without reading, and its output then says why.
  child.stdin?.on('error', () => {}).end(input);
  // What it leaves running would hold the pipes open.
  child.once('exit', () => endGroup(child));
  try {
    const [[code], stdout, stderr] = await Promise.all([
      once(child, 'close', { signal }),
      textOf(child.stdout),
      textOf(child.stderr),
    ]);
    return { succeeded: code === 0, stdout, stderr };
  } finally {
    if (child.exitCode === null && child.signalCode === null) endGroup(child);
    child.stdout.destroy();
    child.stderr.destroy();
  }
}

async function textOf(stream: Readable): Promise<string> {
  let text = '';
  for await (const chunk of stream.setEncoding('utf8')) {
    text += chunk;
    if (text.length > MAX_OUTPUT_LENGTH)
      throw new RunnerError('call_failed', `The output passed ${MAX_OUTPUT_LENGTH} characters`);
  }
  return text;
}

function endGroup(child: ChildProcess): void {
  if (child.pid === undefined) return;
  try {
    process.kill(-child.pid, 'SIGKILL');
  } catch {
    // The group is empty, or this is Windows, which has none.
    child.kill('SIGKILL');
  }
}
