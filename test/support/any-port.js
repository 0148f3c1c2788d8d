// Preloaded into the docs' examples, so that `listen(3000)` takes a free port on loopback and says which.
import { Server } from 'node:http';

const { listen } = Server.prototype;
Server.prototype.listen = function () {
  return listen.call(this, 0, '127.0.0.1', () =>
    console.log(`listening on http://127.0.0.1:${this.address().port}`),
  );
};
