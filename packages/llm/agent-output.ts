import { stripVTControlCharacters } from 'node:util';
import { tryJson } from '../core/support/json.ts';
import { isAnswerAlone } from './answer.ts';
import type { Output } from './child.ts';
import { excerpt, RunnerError } from './errors.ts';

const LOGGED_OUT =
  /not (logged|signed) in|\/login|auth login|(login|token) (has )?(expired|been revoked)|unauthori[sz]ed|authenticat|AuthError|(invalid|missing|no) (x-)?api.key|api.key is missing|\b401\b/i;
const UNKNOWN_FLAG = /unknown (option|argument)/i;
const UNKNOWN_MODEL = /ModelNotFound|model not found|issue with the selected model/i;

export interface Agent {
  program: string;
  loginCommand: string;
}

/** Passes over the warnings and notices that a CLI prints between them. */
export function jsonLines(output: string): unknown[] {
  return output.split('\n').flatMap((line) => tryJson(line.trim()) ?? []);
}

/** @param cause What the CLI said, and never the model, whose words an observation can steer. */
export function failureOf({ program, loginCommand }: Agent, cause: string): RunnerError {
  const plain = stripVTControlCharacters(cause);
  const said = excerpt(plain);
  if (UNKNOWN_FLAG.test(plain))
    return new RunnerError('unsupported_version', `${program} needs updating: ${said}`);
  if (LOGGED_OUT.test(plain)) {
    const advice = `${program} is not authenticated; run "${loginCommand}"`;
    return new RunnerError('not_authenticated', `${advice}. It said: ${said}`);
  }
  if (UNKNOWN_MODEL.test(plain))
    return new RunnerError('misconfigured', `${program} does not have the model: ${said}`);
  return new RunnerError('call_failed', `${program} failed: ${said}`);
}

/** For output that is not in the CLI's own format. A wrapper or a stand-in may leave that off. */
export function unwrappedAnswer(agent: Agent, { succeeded, stdout, stderr }: Output): string {
  if (succeeded && isAnswerAlone(stdout)) return stdout;
  const failure = failureOf(agent, succeeded ? stderr : `${stderr}\n${stdout}`);
  if (!succeeded || failure.isFatal) throw failure;
  const cause = `${agent.program} printed no answer in JSON: ${excerpt(stdout || stderr)}`;
  throw new RunnerError('malformed_json', cause);
}
