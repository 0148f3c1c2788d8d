// One contender of bench/http.js, as a process of its own. It tells its parent its CPU time, queries and heap.
import { contenders } from './contenders.js';
import { counter } from './databases.js';

const [name, ...settings] = process.argv.slice(2);
const app = await contenders[name](...settings);
const server = app.listen(0, '127.0.0.1', () => process.send({ port: server.address().port }));
process.on('disconnect', () => process.exit());
process.on('message', ({ collect }) => {
  if (collect) for (let round = 0; round < 3; round++) globalThis.gc();
  const { user, system } = process.cpuUsage();
  process.send({ cpu: user + system, queries: counter.queries, heap: process.memoryUsage().heapUsed });
});
