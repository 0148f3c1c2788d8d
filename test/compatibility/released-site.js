// The application that wrote released-flows.json. It runs unchanged on every release.
import express from 'express';
import session from 'express-session';
import { node, weave } from 'gateweave';
import { accessControl, confirm } from 'gateweave/aspects';
import { router } from 'gateweave/express';

const users = {
  find: (id) => ({ id }),
  verify: (id, password) => (password === 'fixture' ? { id } : undefined),
};

/** `sessions` is an express-session store, and `shown` gets what the handlers did. */
export function releasedApp(store, sessions, shown) {
  const show = (req, res) => res.json(shown.push([req.visit.subject.id, req.method, req.body?.text]));
  const desk = node('Desk', { path: '/desk', show });
  const note = node('Note', { path: '/note', methods: ['GET', 'PUT'], show });
  const sure = confirm({ title: 'Sure?', text: 'Really.', contains: [note] });
  const site = weave({
    home: desk,
    nodes: [desk, note],
    aspects: [accessControl({ users, contains: [desk, sure] })],
  });
  const flows = { ...store.flows, key: async () => 'the key of this fixture' };
  return express().use(
    session({ secret: 'only for tests', store: sessions, resave: false, saveUninitialized: false }),
    router(site, { store: { flows } }),
  );
}
