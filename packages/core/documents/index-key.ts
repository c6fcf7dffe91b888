import { limits } from '../limits.ts';
import { digest } from '../support/digest.ts';
import type { JsonObject } from '../support/json.ts';
import type { FieldValue, Index, QueryPlan } from './document-store.ts';

// Keys whose UTF-8 byte order is the order of an index, for stores that can only sort text.
// A value ends in END, which sorts below everything that a value can contain.
const END = '\u0001';
const PAST_END = '\u0002';
const NULL = '0';
const PRESENT = '1';

export interface KeyRange {
  low: string;
  /** Absent where there is no upper bound. */
  high?: string;
}

export function indexName(index: Index): string {
  return Object.entries(index)
    .map(([field, type]) => `${field}:${type}`)
    .join(',');
}

/** A document's key in each index, by the index's name. A tombstone has none. */
export function indexEntries(
  indexes: readonly Index[],
  id: string,
  data: JsonObject | null | undefined,
): Record<string, string> {
  if (!data) return {};
  return Object.fromEntries(indexes.map((index) => [indexName(index), indexKey(index, id, data)]));
}

export function indexKey(index: Index, id: string, data: JsonObject): string {
  const values = Object.entries(index).map(([field, type]) =>
    typeof data[field] === type ? (data[field] as FieldValue) : null,
  );
  return prefixOf(values) + id;
}

export function isWithin({ low, high }: KeyRange, key: string): boolean {
  return compareKeys(key, low) > 0 && (high === undefined || compareKeys(key, high) < 0);
}

/** The keys of a plan lie strictly between `low` and `high`. Its cursor is a key. */
export function keyRange({ equal, range, after, descending }: QueryPlan): KeyRange {
  const prefix = prefixOf(equal);
  const before = (value: FieldValue) => prefix + encode(value) + END;
  const behind = (value: FieldValue) => prefix + encode(value) + PAST_END;

  let low = range ? behind(null) : prefix;
  let high = prefix === '' ? undefined : prefix.slice(0, -1) + PAST_END;
  if (range?.gte !== undefined) low = before(range.gte);
  if (range?.gt !== undefined) low = behind(range.gt);
  if (range?.lte !== undefined) high = behind(range.lte);
  if (range?.lt !== undefined) high = before(range.lt);
  if (after === undefined || !isWithin({ low, high }, after)) return { low, high };
  return descending ? { low, high: after } : { low: after, high };
}

/** JavaScript compares UTF-16 units, which puts emoji before some letters; stores compare bytes. */
export function compareKeys(a: string, b: string): number {
  return Buffer.compare(Buffer.from(a), Buffer.from(b));
}

function prefixOf(values: readonly FieldValue[]): string {
  return values.map((value) => encode(value) + END).join('');
}

function encode(value: FieldValue): string {
  if (value === null) return NULL;
  if (typeof value === 'string') return PRESENT + encodeString(value);
  return PRESENT + (typeof value === 'number' ? encodeNumber(value) : value);
}

/** IEEE 754 bits sort like numbers once negatives are inverted and positives get the top bit. */
function encodeNumber(value: number): string {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(value === 0 ? 0 : value);
  const mask = value < 0 ? 0xffff_ffff_ffff_ffffn : 0x8000_0000_0000_0000n;
  return (bytes.readBigUInt64BE() ^ mask).toString(16).padStart(16, '0');
}

/** A long string is cut to fit a key, and its digest keeps it apart from others cut alike. */
function encodeString(value: string): string {
  let encoded = '';
  let bytes = 0;
  for (const character of value) {
    if (bytes >= limits.indexedStringBytes) return `${encoded}~${digest(JSON.stringify(value))}`;
    const escaped = escapeCharacter(character);
    encoded += escaped;
    bytes += Buffer.byteLength(escaped);
  }
  return encoded;
}

function escapeCharacter(character: string): string {
  const code = character.charCodeAt(0);
  if (code <= 3) return `\u0003${code}`;
  // UTF-8 has no lone surrogates, so they are spelled out behind the replacement character.
  if (code === 0xfffd || !character.isWellFormed()) return `\ufffd${code.toString(16)}`;
  return character;
}
