import { app } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { watcher } from 'streambed/watcher';
import { flattened } from '../../packages/watcher/signals.ts';
import { Watcher } from '../../packages/watcher/watcher.ts';
import { backendOn, fakeClock, recordingLogger } from './stores.ts';

export const typesOf = (signals) => signals.map(({ type }) => type);

/** A watcher on a fake clock. Every call is a cold start, so that only what is stored carries over. */
export function watching({ stores, modules = [], clock = fakeClock(), ...options } = {}) {
  const { now } = clock;
  const { events, documents } = stores ?? memoryStores({ now });
  const watched = app({ modules: [watcher(options), ...modules] });
  const start = () => backendOn({ events, documents }, watched, { now });
  const cold = () => new Watcher({ backend: start(), documents, logger: recordingLogger(), now });
  const backend = start();

  function record(...inputs) {
    const instance = cold();
    const batch = instance.batch('http');
    for (const input of inputs) batch.addDocument(JSON.parse(JSON.stringify(input)), 'input');
    return instance.record(batch);
  }
  const see = async (...inputs) => (await record(...inputs)).signals.map(flattened);
  return {
    backend,
    record,
    see,
    types: async (...inputs) => typesOf(await see(...inputs)),
    poll: (cluster, signal = new AbortController().signal) => cold().poll(cluster, signal),
    wait: (seconds) => clock.advance(seconds * 1000),
    logged: async (type) => (await backend.log.read({ type, limit: 1000 })).events,
  };
}
