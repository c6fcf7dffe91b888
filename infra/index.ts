export type { JwtProps, StreambedProps, WatcherProps } from './props.ts';
export { Streambed } from './streambed.ts';
