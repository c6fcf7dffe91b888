export interface MongoDbOptions {
  /** `mongodb://user:password@host/database`, or `mongodb+srv://`, with any of the driver's options. */
  url: string;
  /** The default is the URL's, or else `streambed`. */
  database?: string;
  /** The clock by which documents expire, in milliseconds since 1970. */
  now?: () => number;
}
