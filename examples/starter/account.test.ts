import { given } from 'streambed/testing';
import { test } from 'vitest';
import { account } from './account.ts';

const funded = given(account, [{ type: 'Deposited', data: { cents: 500 } }]);

test('the whole balance can be withdrawn', () => {
  funded
    .when('Withdraw', { accountId: 'a1', cents: 500 })
    .then([{ type: 'Withdrawn', data: { cents: 500 } }]);
});

test('an account cannot be overdrawn', () => {
  funded.when('Withdraw', { accountId: 'a1', cents: 501 }).thenRejected('insufficient_funds');
});
