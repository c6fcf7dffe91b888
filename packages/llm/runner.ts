import { once } from 'node:events';
import { own } from '../core/domain/category.ts';
import { type Answer, parseAnswer } from './answer.ts';
import { claude } from './claude.ts';
import { RunnerError } from './errors.ts';
import type { Ask, ModelOptions, Reply } from './model.ts';
import { opencode } from './opencode.ts';
import { type Pair, promptFor } from './prompt.ts';

export interface Verdict extends Answer {
  model: string;
  durationMs: number;
}

export interface Runner {
  readonly name: string;
  /** Fails with a `RunnerError` or, once `signal` has fired, with its reason. */
  compare(pair: Pair, signal?: AbortSignal): Promise<Verdict>;
}

export interface RunnerOptions extends Partial<ModelOptions> {
  timeoutMs: number;
}

/** Claude Haiku 4.5, which Bedrock serves only through an inference profile. */
export const BEDROCK_MODEL = 'global.anthropic.claude-haiku-4-5-20251001-v1:0';

const CONNECTORS: Record<string, (options: ModelOptions) => Ask | Promise<Ask>> = {
  claude,
  opencode,
  // Loaded late, since the SDK takes longer to load than all the rest.
  bedrock: async ({ model = BEDROCK_MODEL }) => (await import('./bedrock.ts')).bedrock(model),
};

/** Calls nothing yet. */
export async function createRunner(
  name: string,
  { model, environment = process.env, timeoutMs }: RunnerOptions,
): Promise<Runner> {
  const connect = own(CONNECTORS, name);
  if (!connect) {
    const known = Object.keys(CONNECTORS).join(', ');
    throw new RunnerError('unknown_runner', `Unknown runner "${name}": the runners are ${known}`);
  }
  const ask = await connect({ model, environment });
  return {
    name,
    async compare(pair, signal) {
      const startedAt = performance.now();
      const reply = await within(timeoutMs, signal, (limit) => ask(promptFor(pair), limit));
      const durationMs = Math.round(performance.now() - startedAt);
      return { ...parseAnswer(reply.text), model: reply.model, durationMs };
    },
  };
}

async function within(
  timeoutMs: number,
  signal: AbortSignal | undefined,
  call: (limit: AbortSignal) => Promise<Reply>,
): Promise<Reply> {
  signal?.throwIfAborted();
  const limit = new AbortController();
  const timeOut = () =>
    limit.abort(new RunnerError('timeout', `Timed out: no answer in ${timeoutMs / 1000} s`));
  const interrupt = () => limit.abort(signal?.reason);
  const timer = setTimeout(timeOut, timeoutMs);
  signal?.addEventListener('abort', interrupt);
  try {
    // The SDK does not heed a signal while it looks for credentials or waits to retry.
    const ended = once(limit.signal, 'abort').then(() => Promise.reject(limit.signal.reason));
    return await Promise.race([ended, call(limit.signal)]);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', interrupt);
  }
}
