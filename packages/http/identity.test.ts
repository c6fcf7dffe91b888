import { expect, test } from 'vitest';
import { callerOfService } from './identity.ts';

test.each([
  ['arn:aws:sts::1:assumed-role/storefront/task-7', 'arn:aws:sts::1:assumed-role/storefront'],
  ['arn:aws:iam::1:user/team/deployer', 'arn:aws:iam::1:user/team/deployer'],
])('%s is the user %s', (userArn, userId) => {
  expect(callerOfService({ headers: {} }, { iam: { userArn } })).toEqual({ userId });
});

test("a token's bearer is never trusted as a service", () => {
  expect(() =>
    callerOfService({ headers: { 'x-tenant-id': 'other' } }, { jwt: { claims: {} } }),
  ).toThrow('takes no tokens');
});
