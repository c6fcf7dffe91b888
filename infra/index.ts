export type { JwtProps, StreambedProps } from './props.ts';
export { Streambed } from './streambed.ts';
