import { App, Stack } from 'aws-cdk-lib';
import { Streambed } from 'streambed/cdk';

// Choose both names before the first deployment: other names later mean new, empty tables.
const stack = new Stack(new App(), 'Bank');
new Streambed(stack, 'Backend', { app: './app.ts' });
