import { InvalidInputError, StreambedError } from '../errors.ts';
import { limits } from '../limits.ts';
import { DIGEST_LENGTH, digest } from '../support/digest.ts';
import { isPlainObject, type JsonObject } from '../support/json.ts';
import type { Paging } from '../support/page.ts';
import type { FieldType, FieldValue, Index, QueryPlan, Range } from './document-store.ts';

type Field<Data> = keyof Data & string;
type Bounds<Value> = { [Operator in keyof Range]?: NonNullable<Value> };

export type Filter<Data = JsonObject> = {
  [F in Field<Data>]?: Data[F] | null | Bounds<Data[F]>;
};

export interface Query<Data = JsonObject> extends Paging {
  where?: Filter<Data>;
  /** A field, with a leading `-` for descending order. */
  order?: Field<Data> | `-${Field<Data>}`;
}

export const RANGE_OPERATORS = ['gt', 'gte', 'lt', 'lte'] as const;

const INDEXABLE = /^[A-Za-z_]\w*$/;

/** Finds the index that serves a query whole, or refuses it with the index to declare. */
export function planQuery(indexes: readonly Index[], query: Query): QueryPlan {
  const filters = Object.entries(query.where ?? {}).filter(([, value]) => value !== undefined);
  const equal = new Map(filters.filter(([, value]) => !isPlainObject(value)));
  const ranges = new Map(filters.filter(([, value]) => isPlainObject(value)));
  const descending = query.order?.startsWith('-') ?? false;
  const orderField = query.order?.slice(descending ? 1 : 0);

  const sorted = new Set(ranges.keys());
  if (orderField !== undefined && !equal.has(orderField)) sorted.add(orderField);
  if (sorted.size > 1) {
    const fields = [...sorted].join(' and ');
    throw new InvalidInputError('', `A query can bound and order by one field, not ${fields}`);
  }
  const [sortField] = sorted;

  const index = [{}, ...indexes].find((candidate) => {
    const fields = Object.keys(candidate);
    const leading = fields.slice(0, equal.size);
    if (leading.length < equal.size || !leading.every((field) => equal.has(field))) return false;
    return sortField === undefined || fields[equal.size] === sortField;
  });
  if (!index) throw missingIndex([...equal.keys(), ...sorted], indexes);

  const fields = Object.entries<FieldType>(index);
  const [rangeField, rangeType] = fields[equal.size] ?? [];
  const range = rangeField && rangeType && ranges.get(rangeField);
  const plan = {
    index,
    equal: fields.slice(0, equal.size).map(([name, type]) => checked(name, type, equal.get(name))),
    range: range ? checkedRange(rangeField, rangeType, range as JsonObject) : undefined,
    descending,
  };
  return query.next === undefined ? plan : { ...plan, after: cursorOf(plan, query.next) };
}

export function fieldType(indexes: readonly Index[], field: string): FieldType | undefined {
  return indexes.find((index) => Object.hasOwn(index, field))?.[field];
}

export function assertIndexes(owner: string, indexes: readonly Index[]): void {
  const { indexesPerCollection, fieldsPerIndex } = limits;
  if (indexes.length > indexesPerCollection) {
    throw new TypeError(`${owner} can have at most ${indexesPerCollection} indexes`);
  }
  for (const fields of indexes.map((index) => Object.entries(index))) {
    if (fields.length < 1 || fields.length > fieldsPerIndex) {
      throw new TypeError(`An index of ${owner} must have 1 to ${fieldsPerIndex} fields`);
    }
    for (const [field, type] of fields) {
      if (INDEXABLE.test(field) && ['string', 'number', 'boolean'].includes(type)) continue;
      throw new TypeError(`${owner} cannot index "${field}" as "${type}"`);
    }
  }
}

function missingIndex(fields: string[], indexes: readonly Index[]): StreambedError {
  const odd = fields.find((field) => !INDEXABLE.test(field));
  if (odd !== undefined) return new InvalidInputError(odd, 'is not a field that an index can have');
  if (fields.length > limits.fieldsPerIndex)
    return new InvalidInputError('', `A query can use ${limits.fieldsPerIndex} fields at most`);
  const declaration = fields.map((field) => {
    const type = fieldType(indexes, field);
    return `${field}: ${type ? `'${type}'` : "'string' | 'number' | 'boolean'"}`;
  });
  const remedy = `add { ${declaration.join(', ')} } to its indexes`;
  return new StreambedError('index_required', `No index serves this query: ${remedy}`);
}

function checked(field: string, type: FieldType, value: unknown): FieldValue {
  if (value === null || (typeof value === type && !Number.isNaN(value))) return value as FieldValue;
  throw new InvalidInputError(field, `must be a ${type}`);
}

function checkedRange(field: string, type: FieldType, bounds: JsonObject): Range {
  const range: Range = {};
  for (const [name, value] of Object.entries(bounds)) {
    const operator = RANGE_OPERATORS.find((known) => known === name);
    if (!operator) throw new InvalidInputError(field, `has the unknown operator ${name}`);
    if (value === undefined) continue;
    if (value === null) throw new InvalidInputError(field, 'cannot be bounded by null');
    if (typeof value === 'string' && Buffer.byteLength(value) > limits.indexedStringBytes) {
      throw new InvalidInputError(field, `takes bounds of ${limits.indexedStringBytes} bytes`);
    }
    range[operator] = checked(field, type, value);
  }
  if (('gt' in range && 'gte' in range) || ('lt' in range && 'lte' in range)) {
    throw new InvalidInputError(field, 'takes one lower and one upper bound');
  }
  return range;
}

/** The digest ties a cursor to its query, and turns away one that was cut or made up. */
export function nextToken({ after: _, ...plan }: QueryPlan, cursor: string): string {
  return digest(JSON.stringify([plan, cursor])) + Buffer.from(cursor).toString('base64url');
}

function cursorOf(plan: QueryPlan, token: string): string {
  const cursor = Buffer.from(token.slice(DIGEST_LENGTH), 'base64url').toString();
  if (nextToken(plan, cursor) === token) return cursor;
  throw new InvalidInputError('next', 'does not come from a page of this query');
}
