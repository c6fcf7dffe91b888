import assert from 'node:assert/strict';
import { nextToken, planQuery } from '../../core/documents/query.ts';
import {
  Collection,
  DocumentConflictError,
  type DocumentStore,
  type Query,
  transact,
} from '../../core/index.ts';
import type { JsonObject } from '../../core/support/json.ts';
import { keyValueStoreCases } from './key-value-store.ts';
import { CODE_LIKE, type Subject, things, withAndWithoutIndexes } from './subject.ts';

type Case = (subject: Subject<DocumentStore>) => Promise<void>;
type Things = Collection<JsonObject | null>;

function putAll(collection: Things, byId: Record<string, JsonObject>): Promise<void> {
  return collection.putMany(Object.entries(byId).map(([id, data]) => ({ id, data })));
}

/** Follows `next` to the end, two at a time, and checks the count on the way. */
async function ids(collection: Things, query: Query = {}): Promise<string> {
  const found: string[] = [];
  let next: string | undefined;
  do {
    const page = await collection.query({ ...query, limit: 2, next });
    assert.ok(page.items.length > 0 || next === undefined, 'A page was promised, but is empty');
    found.push(...page.items.map(({ id }) => id));
    next = page.next;
  } while (next);
  assert.equal(await collection.count(query.where), found.length);
  return found.join(' ');
}

/** What every `DocumentStore` must do, by name. Each case needs a store of its own. */
export const documentStoreCases: Record<string, Case> = {
  ...keyValueStoreCases,

  async 'puts, gets and deletes in batches of any size'({ documents }) {
    const collection = new Collection(documents, 'plain');
    const all = Array.from({ length: 130 }, (_, n) => ({ id: `d${n}`, data: { n }, version: 1 }));
    await collection.putMany(all);
    assert.deepEqual(await collection.getMany(['none', ...all.map(({ id }) => id), 'd0']), [
      undefined,
      ...all,
      all[0],
    ]);
    await collection.deleteMany(all.slice(1).map(({ id }) => id));
    assert.deepEqual((await collection.query()).items, [all[0]]);
    assert.deepEqual(await collection.getMany([]), []);
  },

  async 'lets one of many racing writers win, and keeps indexes true'({ documents }) {
    const sizes = [1, 2, 3, 4, 5, 6];
    for (const collection of withAndWithoutIndexes(documents)) {
      const race = await Promise.allSettled(
        sizes.map((size) => collection.put('a', { size }, { ifVersion: 0 })),
      );
      assert.equal(race.filter(({ status }) => status === 'fulfilled').length, 1);
      await Promise.all(sizes.map((size) => collection.put('a', { size })));
      assert.equal((await collection.get('a'))?.version, 7);
    }
    assert.equal(await ids(things(documents), { where: { size: { gte: 0 } } }), 'a');
  },

  async 'applies a transaction across collections, all or none'({ documents }) {
    const [indexed, plain] = [things(documents), new Collection(documents, 'plain')];
    await plain.put('b', {});
    const move = (ifVersion: number) =>
      transact(documents, [indexed.toPut('a', { size: 1 }), plain.toDelete('b', { ifVersion })]);
    await assert.rejects(move(2), new DocumentConflictError('plain', 'b'));
    assert.equal(await ids(indexed, { where: { size: 1 } }), '');
    await move(1);
    assert.deepEqual(
      [await ids(indexed, { where: { size: 1 } }), await plain.get('b')],
      ['a', undefined],
    );
  },

  async 'filters, orders, pages and counts'({ documents }) {
    const collection = things(documents);
    await putAll(collection, {
      a: { colour: 'red', size: 10, sold: true },
      b: { colour: 'red', size: -2.5, sold: false },
      c: { colour: 'reddish', size: 9 },
      d: { colour: 'red', size: 1e200 },
      e: { colour: 'red' },
      f: { colour: '', size: 0 },
      g: { colour: 7, size: -300 },
    });
    const expected: [Query, string][] = [
      [{}, 'a b c d e f g'],
      [{ order: 'size' }, 'e g b f c a d'],
      [{ order: '-size' }, 'd a c f b g e'],
      [{ where: { colour: 'red' }, order: '-size' }, 'd a b e'],
      [{ where: { size: 10, colour: 'red' } }, 'a'],
      [{ where: { colour: 'red', size: { lt: 10 } } }, 'b'],
      [{ where: { size: { gt: -2.5, lte: 10 } } }, 'f c a'],
      [{ where: { size: { gte: -2.5, lt: 10 } }, order: '-size' }, 'c f b'],
      [{ where: { size: { gt: 5, lt: 1 } } }, ''],
      [{ where: { colour: { gt: 'red' } } }, 'c'],
      [{ where: { colour: '' } }, 'f'],
      [{ where: { colour: null } }, 'g'],
      [{ where: { sold: false } }, 'b'],
    ];
    for (const [query, found] of expected)
      assert.equal(await ids(collection, query), found, JSON.stringify(query));
  },

  async 'matches long and odd strings exactly'({ documents }) {
    const collection = things(documents);
    const long = 'é'.repeat(2000);
    const colours = [
      'a',
      'a\0',
      'a\u0001',
      'a\u0003',
      '\uffee',
      '😀',
      `${long}1`,
      `${long}2`,
      '\ud800',
      '\ufffd',
    ];
    const id = (at: number) => `${at}`.padEnd(512, 'x');
    await collection.putMany(colours.map((colour, at) => ({ id: id(at), data: { colour } })));
    for (const [at, colour] of colours.entries())
      assert.equal(await ids(collection, { where: { colour } }), id(at));
    assert.equal(
      await ids(collection, { where: { colour: { lt: 'b' } } }),
      [0, 1, 2, 3].map(id).join(' '),
    );
    assert.equal(
      await ids(collection, {
        where: { colour: { gt: '\uffee', lte: '😀' } },
        order: '-colour',
      }).then((all) => all[0]),
      '5',
    );
  },

  async 'moves a document in its indexes, and leaves tombstones out of them'({ documents }) {
    const collection = things(documents);
    await putAll(collection, { a: { colour: 'red' }, b: { colour: 'red' }, c: { colour: 'red' } });
    await collection.put('a', { colour: 'blue' });
    await collection.put('b', null);
    assert.equal(await ids(collection, { where: { colour: 'red' } }), 'c');
    assert.equal(await ids(collection, { where: { colour: 'blue' } }), 'a');
    assert.equal(await ids(collection), 'a c');
    assert.deepEqual(await collection.get('b'), { id: 'b', data: null, version: 2 });
  },

  async 'leaves an expired document out of queries'({ documents, clock }) {
    const expiresAt = clock.now() + 1500;
    const collections = withAndWithoutIndexes(documents);
    for (const collection of collections) {
      await collection.putMany(['a', 'b'].map((id) => ({ id, data: { size: 1 }, expiresAt })));
      await collection.put('b', { size: 1 });
    }
    clock.advance(1499);
    assert.equal((await things(documents).get('a'))?.expiresAt, expiresAt);
    clock.advance(1);
    assert.equal(await ids(things(documents), { where: { size: 1 } }), 'b');
    for (const collection of collections) {
      assert.deepEqual([await collection.get('a'), await ids(collection)], [undefined, 'b']);
      await assert.rejects(collection.put('a', {}, { ifVersion: 1 }), DocumentConflictError);
      await collection.put('a', { size: 2 }, { ifVersion: 0 });
      assert.equal((await collection.get('a'))?.version, 1);
    }
  },

  async 'keeps tenants apart, and purges a collection for all of them'({ documents }) {
    const tenants = [undefined, 'a', 'a#', 'a!', 'ab'];
    for (const [at, tenant] of tenants.entries())
      await things(documents, tenant).put(`#${at}`, { size: 1 });
    const other = new Collection(documents, 'things2');
    await other.put('kept', {});
    const contents = () =>
      Promise.all(
        tenants.flatMap((tenant) => [
          ids(things(documents, tenant)),
          ids(things(documents, tenant), { order: 'size' }),
          ids(things(documents, tenant), { where: { size: 1 } }),
        ]),
      );
    assert.deepEqual(
      await contents(),
      tenants.flatMap((_, at) => Array(3).fill(`#${at}`)),
    );
    while (await documents.purge('things'));
    assert.deepEqual(await contents(), Array(15).fill(''));
    assert.equal(await other.count(), 1);
  },

  async 'takes ids, values and cursors for data, whatever they spell'({ documents }) {
    const collection = things(documents);
    for (const text of CODE_LIKE) await collection.put(text, { colour: text, [text]: { $gt: '' } });
    for (const text of CODE_LIKE) {
      const { items } = await collection.query({ where: { colour: text } });
      assert.deepEqual(items, [
        { id: text, data: { colour: text, [text]: { $gt: '' } }, version: 1 },
      ]);
    }
    for (const cursor of [...CODE_LIKE, '\0']) {
      const next = nextToken(planQuery([], {}), cursor);
      await collection.query({ next }).catch((error) => assert.equal(error.code, 'invalid_input'));
    }
    assert.equal(await collection.count(), CODE_LIKE.length);
  },

  async 'pages documents of the largest size by bytes'({ documents }) {
    const collection = new Collection(documents, 'plain');
    const text = 'x'.repeat(379_900);
    await collection.putMany([...'abcdef'].map((id) => ({ id, data: { text } })));
    const first = await collection.query();
    const second = await collection.query({ next: first.next });
    assert.deepEqual(
      [first.items.length, second.items],
      [5, [{ id: 'f', data: { text }, version: 1 }]],
    );
  },

  async 'refuses queries once closed'({ documents }) {
    await documents.close();
    await assert.rejects(things(documents).query(), { code: 'store_closed' });
  },
};
