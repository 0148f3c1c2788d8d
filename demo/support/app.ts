import express, { type ErrorRequestHandler, type Express } from 'express';
import session from 'express-session';
import { node, weave } from 'gateweave';
import { admin } from 'gateweave/admin';
import { loggedOnUser } from 'gateweave/aspects';
import { failures, replies, router } from 'gateweave/express';
import { inspector } from 'gateweave/inspector';
import { noticePage } from 'gateweave/nodes';
import type { Demo } from './demo.js';

/** The Express application that serves a demo. */
export function createApp(
  { site, store, users, layout, console: vocabulary }: Demo,
  secret: string,
): Express {
  const cookie = { sameSite: 'lax', secure: 'auto', maxAge: 12 * 60 * 60_000 } as const;
  const options = { store, identify: loggedOnUser(users), noticePage: noticePage('Notice', { layout }) };
  const app = express()
    .disable('x-powered-by')
    .use('/_gateweave', inspector(site))
    .use(session({ secret, cookie, store: store.sessions, resave: false, saveUninitialized: false }))
    .use(replies(site, options));
  if (vocabulary) app.use('/admin', admin(site, { store, users, ...vocabulary }));
  return app.use(router(site, options)).use(notFound()).use(failures(), onError);
}

/** Any other address is a node whose item is never found. It is a site of its own, to keep it off the demo's map. */
function notFound(): express.RequestHandler {
  const nowhere = node('Nowhere', {
    path: '/{*anything}',
    public: true,
    load: () => undefined,
    show: (req) => req.visit.resource(),
  });
  return router(weave({ home: nowhere, nodes: [nowhere] }), { noticePage: noticePage('Notice') });
}

const onError: ErrorRequestHandler = (error, _req, res, next) => {
  if (res.headersSent) return next(error);
  console.error(error);
  const status = error?.status === 503 ? 503 : 500;
  res.status(status).type('text').send('The site cannot answer just now. Please try again in a moment.');
};
