// A model-based test. The model knows only what each browser did, and says what may be shown to it.
import fc from 'fast-check';
import { confirm } from 'gateweave/aspects';
import { openStore } from 'gateweave/store';
import { expect, test } from 'vitest';
import { MINUTE, stopClock } from '../support/clock.js';
import { appOf, Client, listen } from '../support/http.js';
import { shop } from '../support/shop.js';
import { temporaryFile } from '../support/stores.js';

const ALLOWANCE = 2;
const where = { browser: fc.nat(1), tab: fc.nat(1) };
const action = (kind, weight, more = {}) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), ...where, ...more }),
});
const choice = { agree: fc.nat(7).map(Boolean), user: fc.constantFrom('reader1', 'reader2') };
const actions = fc.array(
  fc.oneof(
    action('visit', 6, { path: fc.constantFrom('/free', '/items/1', '/items/2', '/items/3', '/items/4') }),
    action('post', 2),
    action('submit', 16, choice),
    action('submitTwice', 2, choice),
    action('back', 2),
    action('replay', 3, { ...choice, index: fc.nat(), elsewhere: fc.boolean() }),
    action('logOff', 1),
    action('wait', 1, { minutes: fc.constantFrom(1, 31, 25 * 60, 32 * 24 * 60) }),
    action('restart', 1),
  ),
  { minLength: 50, maxLength: 70 },
);

class World {
  forms = [];
  /** The items that each subject was shown, by month. */
  seen = new Map();
  applied = new Set();
  posts = 0;

  constructor(origin, wait, totals) {
    Object.assign(this, { wait, totals, file: temporaryFile() });
    this.browsers = [0, 1].map(() => ({ client: new Client(origin), user: undefined, tabs: [[], []] }));
  }

  async restart() {
    await this.store?.close();
    this.store = await openStore(`sqlite:${this.file}`);
    const inner = ({ item, note }) => [confirm({ title: 'Sure?', text: 'Really.', contains: [item, note] })];
    Object.assign(this, shop(this.store, { allowance: ALLOWANCE, inner }));
    this.app = appOf(
      this.site,
      { store: this.store },
      { store: this.store.sessions, cookie: { maxAge: 24 * 60 * MINUTE } },
    );
  }

  async act({ kind, browser: index, tab: tabIndex, ...given }) {
    const browser = this.browsers[index];
    const tab = browser.tabs[tabIndex];
    const { client } = browser;
    if (kind === 'restart') return this.restart();
    if (kind === 'wait') return this.wait(given.minutes * MINUTE);
    if (kind === 'back') return tab.pop();
    if (kind === 'visit') return this.land(browser, tab, [await client.get(given.path)], {});
    if (kind === 'post')
      return this.land(browser, tab, [await client.post('/notes', { text: `note${this.posts++}` })], {});
    if (kind === 'logOff') {
      browser.user = undefined;
      return client.post('/logoff');
    }
    const page = kind === 'replay' ? this.forms[given.index % this.forms.length] : tab.at(-1);
    if (!page?.form) return undefined;
    const form = given.elsewhere ? { ...page.form, action: '/items/4' } : page.form;
    const event = given.agree ? form.events[0] : form.events.at(-1);
    const valid =
      page.browser === browser &&
      form.action === page.form.action &&
      !page.used &&
      Date.now() - page.at <= 30 * MINUTE;
    const send = () => client.reply({ form }, event, { username: given.user, password: 'library-demo' });
    const sessionBefore = client.cookies.get('connect.sid');
    const responses = await Promise.all(kind === 'submitTwice' ? [send(), send()] : [send()]);
    const loggedOn = event === 'submit' && client.cookies.get('connect.sid') !== sessionBefore;
    if (loggedOn) {
      expect(page.browser, 'a log-on by the form of another browser').toBe(browser);
      browser.user = given.user;
    }
    page.used ||= valid && !page.form.events.includes('submit');
    // Only this very reply can show what Confirm guards: on its own browser's fresh form, for the user who was asked.
    const accepted = valid && event === 'accept' && page.user === browser.user;
    return this.land(browser, tab, responses, { accepted: accepted && form.action });
  }

  async land(browser, tab, responses, { accepted }) {
    const shown = this.shown.splice(0);
    const guarded = shown.filter((what) => what !== 'free');
    if (shown.length > 0) expect(browser.user, `${shown} without a log-on`).toBeDefined();
    expect(guarded.length, `${guarded} for one acceptance`).toBeLessThanOrEqual(accepted ? 1 : 0);
    for (const what of guarded) this.record(what, browser.user, accepted);
    for (const response of responses) {
      expect(response.status).toBeLessThan(500);
      if (response.text.includes('free for')) expect(response.text).toContain(`free for ${browser.user}`);
      const page = { form: response.form, browser, user: browser.user, at: Date.now() };
      this.totals[response.status] = (this.totals[response.status] ?? 0) + 1;
      if (page.form) this.forms.push(page);
      tab.push(page);
    }
  }

  record(what, user, url) {
    const [, id] = /^item (\d)$/.exec(what) ?? [];
    const [, text, by] = /^POST (\w+) by (\w+)$/.exec(what) ?? [];
    if (id) this.itemsOf(user).add(id);
    expect(url).toBe(id ? `/items/${id}` : '/notes');
    if (text) expect([by, this.applied.has(text)], what).toEqual([user, false]);
    this.applied.add(text);
    this.totals[id ? 'items' : 'notes'] += 1;
  }

  itemsOf(user) {
    const key = `${user} ${new Date().toISOString().slice(0, 7)}`;
    if (!this.seen.has(key)) this.seen.set(key, new Set());
    return this.seen.get(key);
  }

  async checkBalances() {
    for (const user of ['reader1', 'reader2'])
      expect(await this.left(user), `the balance of ${user}`).toBe(ALLOWANCE - this.itemsOf(user).size);
  }
}

test('whatever tabs and users do, nothing is shown without its layers, and each balance equals what was shown', async () => {
  const wait = stopClock();
  const totals = { items: 0, notes: 0 };
  let world = null;
  const origin = await listen((req, res) => world.app(req, res));
  const property = fc.asyncProperty(actions, async (steps) => {
    world = new World(origin, wait, totals);
    await world.restart();
    try {
      for (const step of steps) {
        await world.act(step);
        await world.checkBalances();
      }
    } finally {
      await world.store.close();
    }
  });
  await fc.assert(property, {
    seed: Number(process.env.SEED ?? 2005),
    numRuns: Number(process.env.RUNS ?? 30),
    endOnFailure: true,
  });
  // The runs must have reached what the invariants are about.
  for (const outcome of ['items', 'notes', 401, 403, 409, 429])
    expect(totals[outcome], `${outcome}`).toBeGreaterThan(0);
}, 600_000);
