// Reads OTLP from JSON and from decoded protobuf alike. The two differ only in how they hold ids,
// bytes and 64-bit numbers. Input is untrusted: a wrong shape throws, and that record is rejected.

export type Fields = Readonly<Record<string, unknown>>;

const NONE: readonly never[] = [];
const MAX_DEPTH = 32;

export function fieldsOf(value: unknown, name: string): Fields {
  if (typeof value === 'object' && !Array.isArray(value)) return (value ?? {}) as Fields;
  if (value === undefined) return {};
  throw new TypeError(`${name} must be an object`);
}

export function listOf(value: unknown, name: string): readonly Fields[] {
  if (Array.isArray(value)) return value;
  if (value === undefined || value === null) return NONE;
  throw new TypeError(`${name} must be an array`);
}

export function textOf(value: unknown, name: string): string {
  if (typeof value === 'string') return value;
  if (value === undefined || value === null) return '';
  throw new TypeError(`${name} must be a string`);
}

/** Checks a trace or span id, which may be empty. */
export function assertId(id: unknown, bytes: number, name: string): void {
  if (id === undefined || id === null || (id as ArrayLike<unknown>).length === 0) return;
  const isValid =
    typeof id === 'string'
      ? id.length === 2 * bytes && /^[\da-f]+$/i.test(id)
      : id instanceof Uint8Array && id.length === bytes;
  if (!isValid) throw new TypeError(`${name} must be ${2 * bytes} hex digits`);
}

export function hexOf(id: unknown): string {
  if (id instanceof Uint8Array) return Buffer.from(id).toString('hex');
  return typeof id === 'string' ? id.toLowerCase() : '';
}

/** How protobuf gives a 64-bit number. */
function isLong(value: unknown): value is { low: number; high: number } {
  const { low, high } = Object(value);
  return Number.isInteger(low) && Number.isInteger(high);
}

function scalarOf(value: unknown): unknown {
  return typeof value === 'object' ? undefined : value;
}

/** Nanoseconds since 1970, to within a microsecond. It is 0 where the time is not set. */
export function roughNanos(value: unknown, name: string): number {
  if (value === undefined || value === null) return 0;
  const nanos =
    typeof value === 'object' && isLong(value)
      ? (value.high >>> 0) * 2 ** 32 + (value.low >>> 0)
      : Number(scalarOf(value));
  if (nanos >= 0 && nanos <= 2 ** 64) return nanos;
  throw new TypeError(`${name} must be nanoseconds since 1970`);
}

/** Of a time that `roughNanos` has taken. */
export function exactNanos(value: unknown): bigint {
  if (isLong(value)) return BigInt.asUintN(64, bigIntOf(value));
  // A JSON number has been rounded, and its shortest spelling is the likeliest original.
  const digits = String(value);
  return /^\d+$/.test(digits) ? BigInt(digits) : BigInt(Math.round(roughNanos(value, 'A time')));
}

function bigIntOf({ low, high }: { low: number; high: number }): bigint {
  return (BigInt(high | 0) << 32n) + BigInt(low >>> 0);
}

/** Nothing where the time is not set. */
export function millisecondsOf(value: unknown, name: string): number | undefined {
  const nanos = roughNanos(value, name);
  return nanos === 0 ? undefined : Math.floor(Math.round(nanos / 1000) / 1000);
}

/** The name of an enum's value, which JSON may give by its number or its name. */
export function enumOf(value: unknown, prefix: string, names: readonly string[]): string {
  const named = typeof value === 'string' && names.find((name) => prefix + name === value);
  return named || (names[Number(scalarOf(value))] ?? String(names[0]));
}

/** An AnyValue as plain data. */
export function plainOf(given: unknown, depth = 0): unknown {
  const value = fieldsOf(given, 'A value');
  if (typeof value.stringValue === 'string') return value.stringValue;
  if (depth > MAX_DEPTH) return '…[cut]';
  const { intValue, doubleValue, boolValue, bytesValue, arrayValue, kvlistValue } = value;
  if (intValue !== undefined && intValue !== null) {
    const digits = String(isLong(intValue) ? bigIntOf(intValue) : (scalarOf(intValue) ?? ''));
    return Number.isSafeInteger(Number(digits)) ? Number(digits) : digits;
  }
  if (kvlistValue) return entriesOf(fieldsOf(kvlistValue, 'kvlistValue').values, depth + 1);
  if (arrayValue) {
    const values = listOf(fieldsOf(arrayValue, 'arrayValue').values, 'values');
    return values.map((each) => plainOf(each, depth + 1));
  }
  if (bytesValue instanceof Uint8Array) return Buffer.from(bytesValue).toString('base64');
  return scalarOf(doubleValue ?? boolValue ?? bytesValue) ?? null;
}

/** A list of KeyValue as a plain object. */
export function entriesOf(list: unknown, depth = 0): Record<string, unknown> {
  return Object.fromEntries(
    listOf(list, 'attributes').map(({ key, value }) => [textOf(key, 'key'), plainOf(value, depth)]),
  );
}

/** Throws now what `entriesOf` would throw later, at a fraction of its cost. */
export function assertAttributes(list: unknown): void {
  for (const { key, value } of listOf(list, 'attributes')) {
    textOf(key, 'key');
    const fields = fieldsOf(value, 'A value');
    if (typeof fields.stringValue === 'string') continue;
    if (fields.arrayValue || fields.kvlistValue) plainOf(value);
  }
}

export function attributeOf(list: unknown, name: string): unknown {
  const found = listOf(list, 'attributes').find(({ key }) => key === name);
  return found && plainOf(found.value);
}

export function asText(plain: unknown): string {
  if (plain === undefined || plain === null) return '';
  return typeof plain === 'object' ? JSON.stringify(plain) : String(plain);
}
