import { describe, test } from 'vitest';
import { documentStoreCases } from '../packages/testing/conformance/document-store.ts';
import { eventStoreCases } from '../packages/testing/conformance/event-store.ts';
import { fakeClock, STORES } from './support/stores.ts';

describe.each(STORES)('%s', (_name, open) => {
  test.each(Object.entries(eventStoreCases))('EventStore %s', async (_title, run) => {
    await run(await open());
  });

  test.each(Object.entries(documentStoreCases))('DocumentStore %s', async (_title, run) => {
    const clock = fakeClock(Date.now() + 3_600_000);
    await run({ ...(await open({ now: clock.now })), clock });
  });
});
