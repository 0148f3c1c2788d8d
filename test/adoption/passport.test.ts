import express5 from 'express';
import express4 from 'express4';
import { node } from 'gateweave';
import { accessControl, confirm } from 'gateweave/aspects';
import { guard, returnTo } from 'gateweave/express';
import { Passport } from 'passport';
import { Strategy } from 'passport-local';
import { describe, expect, test } from 'vitest';
import { Client, listen, reportErrors, sessions } from '../support/http.js';
import { siteOf } from '../support/sites.js';

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('passport-local on %s', (_name, express) => {
  async function application() {
    const shown = [];
    const passport = new Passport().use(
      new Strategy((_name, password, done) => done(null, password === 'right' && { id: 42 })),
    );
    passport.serializeUser((user, done) => done(null, user.id));
    passport.deserializeUser((id, done) => done(null, { id }));
    const [report, terms] = [node('Report', {}), node('Terms', {})];
    const contains = [report, confirm({ title: 'Terms', text: 'Agree?', contains: [terms] })];
    const site = siteOf([report, terms], [accessControl({ handOff: '/login', contains })]);
    const options = { identify: (req) => req.user };
    const show = (req, res) =>
      res.send(
        String(
          shown.push([req.method, req.originalUrl, req.visit.subject.id, req.body?.text].join(' ').trim()),
        ),
      );
    const app = express()
      .use(sessions(), express.urlencoded({ extended: false }), passport.session())
      .get('/login', (_req, res) => res.send('our own form'))
      .post('/login', (req, res, next) =>
        passport.authenticate('local', { successRedirect: returnTo(req) })(req, res, next),
      )
      .post('/logout', (req, res) => req.logout(() => res.end()))
      .get('/', (_req, res) => res.send('home'))
      .all('/reports/:id', guard(site, report, options), show)
      .get('/terms', guard(site, terms, options), show);
    const client = new Client(await listen(app.use(reportErrors)));
    const logIn = ({ path }, password = 'right') =>
      client.post('/login', { username: 'a', password }, { headers: { referer: client.origin + path } });
    return { client, shown, logIn };
  }

  test('each tab hands off, and resumes at its own URL', async () => {
    const { client, shown, logIn } = await application();
    const tabs = [await client.get('/reports/1?a=1&b=%2F'), await client.get('/reports/2')];
    expect([tabs[0].text, (await logIn(tabs[0], 'wrong')).status, shown]).toEqual(['our own form', 401, []]);
    for (const tab of tabs) await logIn(tab);
    expect(shown).toEqual(['GET /reports/1?a=1&b=%2F 42', 'GET /reports/2 42']);
    expect((await logIn({ path: '/login' })).text).toBe('home');
    expect((await logIn({ path: '/login?returnTo=//other.example' })).text).toBe('home');
  });

  test("inner aspects follow the hand-off, and Passport's log-out stops their waiting page", async () => {
    const { client, shown, logIn } = await application();
    const asked = await logIn(await client.get('/terms'));
    await client.post('/logout');
    const back = await client.reply(asked, 'accept');
    expect([back.text, shown]).toEqual(['our own form', []]);
    await logIn(back);
    const again = await client.reply(asked, 'accept');
    expect(shown).toEqual([]);
    await client.reply(again, 'accept');
    expect(shown).toEqual(['GET /terms 42']);
  });

  test('a form waits while the visitor logs in elsewhere, and then applies once', async () => {
    const { client, shown, logIn } = await application();
    const waiting = await client.reply(await client.post('/reports/1', { text: 'draft' }), 'continue');
    expect([waiting.text.includes('log on in a new tab'), shown]).toEqual([true, []]);
    await logIn({ path: '/login' });
    await client.reply(await client.reply(waiting, 'continue'), 'confirm');
    expect(shown).toEqual(['POST /reports/1 42 draft']);
  });

  test('a JSON client gets 401 with the address of the log-in route', async () => {
    const { client, shown } = await application();
    const { status, json } = await client.get('/reports/1', { headers: { accept: 'application/json' } });
    expect([status, json.data, shown]).toEqual([401, { logOnUrl: '/login' }, []]);
  });
});
