import { generateKeyPairSync } from 'node:crypto';
import express from 'express';
import { node } from 'gateweave';
import { accessControl } from 'gateweave/aspects';
import { guard, returnTo } from 'gateweave/express';
import Provider from 'oidc-provider';
import * as openid from 'openid-client';
import { Strategy } from 'openid-client/passport';
import { Passport } from 'passport';
import { expect, test } from 'vitest';
import { go, heading, useChromium } from '../support/chromium.js';
import { listen, sessions } from '../support/http.js';
import { question, siteOf } from '../support/sites.js';

const newProfile = useChromium();

async function startProvider(callback) {
  const app = express();
  // Another host name than the application's, so that the way back is a cross-site navigation.
  const issuer = (await listen(app)).replace('127.0.0.1', 'localhost');
  const provider = new Provider(issuer, {
    clients: [{ client_id: 'app', client_secret: 'only for tests', redirect_uris: [callback] }],
    cookies: { keys: ['only for tests'] },
    jwks: {
      keys: [generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' })],
    },
    features: { devInteractions: { enabled: false } },
    findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
    pkce: { required: () => false },
    ttl: { AccessToken: 60, Grant: 60, IdToken: 60, Interaction: 60, Session: 60 },
  });
  app.get('/interaction/:id', (_req, res) =>
    res.send('<form method="post"><button>Sign in at the provider</button></form>'),
  );
  app.post('/interaction/:id', async (req, res) => {
    const grant = new provider.Grant({ accountId: 'user1', clientId: 'app' });
    grant.addOIDCScope('openid');
    await provider.interactionFinished(req, res, {
      login: { accountId: 'user1' },
      consent: { grantId: await grant.save() },
    });
  });
  app.use(provider.callback());
  return openid.discovery(new URL(issuer), 'app', undefined, openid.ClientSecretBasic('only for tests'), {
    execute: [openid.allowInsecureRequests],
  });
}

test('log-on hands off to an OpenID Connect provider, and the inner aspects follow at the first URL', async () => {
  const app = express();
  const origin = await listen(app);
  const callbackURL = `${origin}/callback`;
  const config = await startProvider(callbackURL);
  const passport = new Passport().use(
    'openid',
    new Strategy({ config, callbackURL, scope: 'openid' }, (tokens, done) =>
      done(null, { id: tokens.claims().sub }),
    ),
  );
  passport.serializeUser((user, done) => done(null, user));
  passport.deserializeUser((user, done) => done(null, user));
  const shown = [];
  const report = node('Report', {});
  const site = siteOf(
    [report],
    [accessControl({ handOff: '/login', contains: [question('Terms', [report])] })],
  );

  app.use(sessions({ cookie: { sameSite: 'lax' } }), passport.session());
  app.get('/login', (req, res, next) => {
    req.session.returnTo = returnTo(req);
    passport.authenticate('openid')(req, res, next);
  });
  app.get('/callback', (req, res, next) =>
    passport.authenticate('openid', { successRedirect: req.session.returnTo ?? '/' })(req, res, next),
  );
  app.get('/reports/:id', guard(site, report, { identify: (req) => req.user }), (req, res) => {
    shown.push(req.params.id);
    res.send(`<h1>Report for ${req.visit.subject.id}</h1>`);
  });

  const page = await (await newProfile(origin)).newPage();
  await page.goto('/reports/7?view=full');
  await go(page, 'Sign in at the provider');
  expect([await heading(page), shown]).toEqual(['TermsPage', []]);
  await go(page, 'yes');
  expect([await heading(page), page.url(), shown]).toEqual([
    'Report for user1',
    `${origin}/reports/7?view=full`,
    ['7'],
  ]);
});
