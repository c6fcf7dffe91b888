import { InvalidInputError } from '../errors.ts';
import { limits } from '../limits.ts';

/** Ids are any text without control characters, which some stores and all terminals mishandle. */
export function assertId(
  field: string,
  id: unknown,
  maxBytes: number = limits.idBytes,
): asserts id is string {
  if (typeof id !== 'string') throw new InvalidInputError(field, 'must be a string');
  if (id === '') throw new InvalidInputError(field, 'must not be empty');
  if (Buffer.byteLength(id) > maxBytes) {
    throw new InvalidInputError(field, `must be at most ${maxBytes} bytes long`);
  }
  if (/\p{Cc}|\p{Cs}/u.test(id)) {
    throw new InvalidInputError(field, 'must not hold control characters or lone surrogates');
  }
}

export function assertInteger(
  field: string,
  value: unknown,
  min: number,
  max = Number.MAX_SAFE_INTEGER,
): asserts value is number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return;
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  throw new InvalidInputError(field, `must be a whole number ${range}`);
}

/** A limit above the largest page is lowered to it, since `next` says that there is more. */
export function pageSize(limit: number = limits.defaultPageSize): number {
  assertInteger('limit', limit, 1);
  return Math.min(limit, limits.pageSize);
}

/** Names that an app declares become parts of keys and URLs, so they are kept plain. */
export function assertName(kind: string, name: string, pattern = /^[A-Za-z][\w.-]{0,63}$/): void {
  if (!pattern.test(name)) throw new TypeError(`The ${kind} name "${name}" must match ${pattern}`);
}

export function assertOneOf<Value extends string>(
  field: string,
  value: string,
  allowed: readonly Value[],
): asserts value is Value {
  if (!allowed.includes(value as Value))
    throw new InvalidInputError(field, `must be one of ${allowed.join(', ')}`);
}
