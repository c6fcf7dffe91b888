import { expect, test } from 'vitest';
import { serve } from '../../test/support/aws.ts';
import { remoteArchive } from './archive/remote.ts';
import { RemoteBackend } from './remote-backend.ts';

async function answering(...answers) {
  const paths = [];
  const { url } = await serve(({ url }) => answers[paths.push(url) - 1]);
  return { url, paths };
}

test('a redirect is not followed', async () => {
  const { url, paths } = await answering(
    { status: 302, headers: { location: '/login' }, body: {} },
    { status: 200, body: {} },
  );
  await expect(new RemoteBackend({ url }).send('JudgeRelation', {})).rejects.toThrow('redirect');
  expect(paths).toEqual(['/commands/JudgeRelation']);
});

test('an import is repeated after a time-out at the gateway, but not after a refusal', async () => {
  const refusal = { code: 'invalid_input', field: 'events.2', detail: 'events.2: has no type' };
  const { url, paths } = await answering(
    { status: 504, body: { message: 'Endpoint request timed out' } },
    { status: 400, body: refusal },
  );
  await expect(remoteArchive({ url }).import([])).rejects.toMatchObject({
    field: 'events.2',
    message: refusal.detail,
  });
  expect(paths).toHaveLength(2);
});

test('JSON from something else does not pass for an import', async () => {
  const { url } = await answering({ status: 200, body: { ok: true } });
  await expect(remoteArchive({ url }).import([])).rejects.toThrow('like a Streambed backend');
});
