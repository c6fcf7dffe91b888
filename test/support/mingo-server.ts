import { aggregate, Query } from 'mingo';
import { BSON } from 'mongodb';
import { listen } from './tcp.ts';

// As much of MongoDB's wire protocol as the adapter makes the driver use. It runs the adapter's
// own logic, and proves nothing about a real server: its indexes, isolation and limits.

const [OP_REPLY, OP_QUERY, OP_MSG] = [1, 2004, 2013];

/** Returns its URL. Each command that it gets is added to `heard`. */
export async function startMingoServer(heard = []) {
  const run = database(heard);
  const port = await listen((socket) => {
    let unread = Buffer.alloc(0);
    socket.on('data', (bytes) => {
      unread = Buffer.concat([unread, bytes]);
      while (unread.length >= 4 && unread.length >= unread.readInt32LE()) {
        socket.write(answer(unread.subarray(0, unread.readInt32LE()), run));
        unread = unread.subarray(unread.readInt32LE());
      }
    });
  });
  return `mongodb://127.0.0.1:${port}/shop?directConnection=true`;
}

function answer(message, run) {
  // Only a connection's first message has the old form.
  const isOld = message.readInt32LE(12) === OP_QUERY;
  const start = isOld ? message.indexOf(0, 20) + 9 : 21;
  const body = BSON.serialize({ ok: 1, ...run(BSON.deserialize(message.subarray(start))) });
  const head = Buffer.alloc(isOld ? 36 : 21);
  head.writeInt32LE(head.length + body.length, 0);
  head.writeInt32LE(message.readInt32LE(4), 8);
  head.writeInt32LE(isOld ? OP_REPLY : OP_MSG, 12);
  if (isOld) head.writeInt32LE(1, 32);
  return Buffer.concat([head, body]);
}

function database(heard) {
  let collections = new Map();
  let beforeTransaction;
  const all = (name) => collections.get(name) ?? [];
  const cursor = (name, firstBatch) => ({
    cursor: { id: BSON.Long.ZERO, ns: `shop.${name}`, firstBatch },
  });
  const replace = (name, filter, replacements) => {
    const old = new Query(filter).find(all(name)).all()[0];
    if (old)
      collections.set(name, [...all(name).filter(({ _id }) => _id !== old._id), ...replacements]);
    return { n: old ? 1 : 0 };
  };
  const hello = () => ({
    ismaster: true,
    setName: 'mingo',
    minWireVersion: 0,
    maxWireVersion: 21,
    logicalSessionTimeoutMinutes: 30,
  });
  const nothing = () => ({});

  const commands = {
    ismaster: hello,
    ping: nothing,
    endSessions: nothing,
    createIndexes: nothing,
    commitTransaction: nothing,
    abortTransaction() {
      collections = beforeTransaction;
    },
    drop: ({ drop }) => void collections.delete(drop),
    find({ find, filter, sort = { _id: 1 }, limit = Infinity }) {
      return cursor(find, new Query(filter).find(all(find)).sort(sort).all().slice(0, limit));
    },
    aggregate: ({ aggregate: name, pipeline }) => cursor(name, aggregate(all(name), pipeline)),
    insert({ insert, documents: [document] }) {
      if (all(insert).some(({ _id }) => _id === document._id))
        return { n: 0, writeErrors: [{ index: 0, code: 11000, errmsg: 'duplicate key' }] };
      collections.set(insert, [...all(insert), document]);
      return { n: 1 };
    },
    update: ({ update, updates: [{ q, u }] }) => replace(update, q, [u]),
    delete: ({ delete: name, deletes: [{ q }] }) => replace(name, q, []),
  };
  return (command) => {
    heard.push(command);
    if (command.startTransaction) beforeTransaction = new Map(collections);
    return commands[Object.keys(command)[0]](command);
  };
}
