import assert from 'node:assert/strict';
import { Collection, DocumentConflictError, type KeyValueStore } from '../../core/index.ts';
import { CODE_LIKE, type Subject, things, withAndWithoutIndexes } from './subject.ts';

type Case = (subject: Subject<KeyValueStore>) => Promise<void>;

/** What every `KeyValueStore` must do, by name. Each case needs a store of its own. */
export const keyValueStoreCases: Record<string, Case> = {
  async 'puts, gets and deletes, counting versions'({ documents }) {
    const data = JSON.parse('{"":1e200,"__proto__":{"a":"\\u0000"},"size":[],"colour":"\\ud800"}');
    for (const collection of withAndWithoutIndexes(documents)) {
      await collection.put('ü#/1', {});
      await collection.put('ü#/1', data);
      assert.deepEqual(await collection.get('ü#/1'), { id: 'ü#/1', data, version: 2 });
      await collection.delete('ü#/1');
      await collection.delete('ü#/1');
      assert.equal(await collection.get('ü#/1'), undefined);
    }
  },

  async 'writes only where the condition holds'({ documents }) {
    for (const collection of withAndWithoutIndexes(documents)) {
      await assert.rejects(collection.put('a', {}, { ifVersion: 1 }), DocumentConflictError);
      await collection.put('a', { size: 1 }, { ifVersion: 0 });
      await assert.rejects(collection.put('a', {}, { ifVersion: 0 }), DocumentConflictError);
      await collection.put('a', { size: 2 }, { ifVersion: 1 });
      await collection.put('a', { size: 9 }, { version: 9, ifBelow: 9 });
      await assert.rejects(
        collection.put('a', {}, { version: 9, ifBelow: 9 }),
        DocumentConflictError,
      );
      await assert.rejects(collection.delete('a', { ifVersion: 8 }), DocumentConflictError);
      assert.deepEqual(await collection.get('a'), { id: 'a', data: { size: 9 }, version: 9 });
      await collection.delete('a', { ifVersion: 9 });
      assert.equal(await collection.get('a'), undefined);
    }
  },

  async 'never lets an older version replace a newer one'({ documents }) {
    const collection = new Collection(documents, 'plain');
    const versions = [300, 2 ** 40, 9, 2 ** 40 - 1, 1000, 20];
    const save = (version: number) =>
      collection.put('a', { version }, { version, ifBelow: version });
    await Promise.allSettled(versions.map(save));
    for (const version of versions) await assert.rejects(save(version), DocumentConflictError);
    assert.deepEqual(await collection.get('a'), {
      id: 'a',
      data: { version: 2 ** 40 },
      version: 2 ** 40,
    });
  },

  async 'treats an expired document as absent'({ documents, clock }) {
    const [collection, expiresAt] = [things(documents), clock.now() + 600_000];
    await collection.put('a', {}, { version: 9, expiresAt });
    clock.advance(599_999);
    assert.deepEqual(await collection.get('a'), { id: 'a', data: {}, version: 9, expiresAt });
    clock.advance(1);
    assert.equal(await collection.get('a'), undefined);
    await collection.put('a', {}, { ifBelow: 2 });
    assert.deepEqual(await collection.get('a'), { id: 'a', data: {}, version: 1 });
  },

  async 'keeps apart the ids of all tenants, whatever they spell'({ documents }) {
    const ids = [...CODE_LIKE, 'c', 'b#c'];
    const collections = [undefined, 'a', 'a#b', 'a%23b'].map((tenant) => things(documents, tenant));
    for (const [at, collection] of collections.entries())
      await collection.putMany(ids.map((id) => ({ id, data: { at } })));
    for (const [at, collection] of collections.entries()) {
      const expected = ids.map((id) => ({ id, data: { at }, version: 1 }));
      assert.deepEqual(await collection.getMany(['none', ...ids]), [undefined, ...expected]);
    }
  },

  async 'refuses all use once closed'({ documents }) {
    await documents.ping();
    await documents.close();
    const collection = things(documents);
    const uses = [() => documents.ping(), () => collection.get('a'), () => collection.put('a', {})];
    for (const use of uses) await assert.rejects(use, { code: 'store_closed' });
  },
};
