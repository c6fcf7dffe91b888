import { describeError } from '../core/errors.ts';

/** The runner itself is at fault, so every further call would fail alike. */
const FATAL_CODES = [
  'unknown_runner',
  'not_installed',
  'not_authenticated',
  'unsupported_version',
  'misconfigured',
] as const;

export type RunnerErrorCode =
  (typeof FATAL_CODES)[number] | 'timeout' | 'malformed_json' | 'unknown_relation' | 'call_failed';

export class RunnerError extends Error {
  override readonly name = 'RunnerError';

  constructor(
    readonly code: RunnerErrorCode,
    message: string,
  ) {
    // A message can quote a model's answer, of any size.
    super(describeError(message));
  }

  get isFatal(): boolean {
    return FATAL_CODES.some((code) => code === this.code);
  }
}

export function excerpt(output: string): string {
  return output.trim().replace(/\s+/g, ' ').slice(0, 300) || '(nothing)';
}
