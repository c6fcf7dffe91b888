import { createBackend } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { emptyDynamoDb } from './dynamodb.ts';
import { emptyPostgres } from './postgres.ts';

/** Each opens empty stores. `settle` does the sequencer's work, and `another` is a second process. */
export const STORES = [
  [
    'memory',
    async (options) => {
      const stores = memoryStores(options);
      return { ...stores, settle: async () => {}, another: () => stores };
    },
  ],
  [
    'DynamoDB',
    async (options) => {
      const stores = await emptyDynamoDb(options);
      return { ...stores, settle: () => stores.events.repair() };
    },
  ],
  [
    'PostgreSQL',
    async (options) => ({ ...(await emptyPostgres(options)), settle: async () => {} }),
  ],
];

export function recordingLogger() {
  const lines = [];
  const level = (name) => (message, fields) => lines.push({ level: name, message, ...fields });
  return { lines, info: level('info'), warn: level('warn'), error: level('error') };
}

export function backendOn({ events, documents }, app, options = {}) {
  return createBackend(app, { events, documents, logger: recordingLogger(), ...options });
}

export function fakeClock(start = Date.parse('2030-01-01T00:00:00Z')) {
  let time = start;
  return {
    now: () => time,
    advance(milliseconds) {
      time += milliseconds;
    },
  };
}

export function range(count, from = 1) {
  return Array.from({ length: count }, (_, index) => from + index);
}

/** The same documents, with `before` run ahead of each write. */
export function hooked({ events, documents }, before) {
  const write = async (writes) => {
    await before(writes[0]);
    return documents.write(writes);
  };
  return {
    events,
    documents: new Proxy(documents, {
      get: (target, name) => (name === 'write' ? write : target[name].bind(target)),
    }),
  };
}
