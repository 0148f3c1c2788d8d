import { type NavigationNode, node, type PageVisit } from 'gateweave';
import { type Balance, balance, enrolmentOf, type Quota } from 'gateweave/aspects';
import { sendPage } from 'gateweave/nodes';
import type { Marks, Store } from 'gateweave/store';
import type { VNode } from 'preact';
import { TOPICS } from './catalogue.js';
import { layout } from './layout.js';

const DATE = new Intl.DateTimeFormat('en-GB', { dateStyle: 'long', timeZone: 'UTC' });

/** A reader's favourite topics. */
export function favoritesOf(store: Store, reader: string): Marks {
  return store.marks('favourite topics', reader);
}

function readerOf({ subject }: PageVisit): string {
  if (!subject) throw new Error('This page belongs inside AccessControl.');
  return subject.id;
}

/** The reader's own page: the balance, the favourite topics and the ways to secure the account. */
export function accountPage(store: Store, quota: Quota): NavigationNode {
  return node('Account', {
    path: '/account',
    links: ['Favorites', 'Password', 'TwoStep', 'TwoStepOff'],
    async show(req, res) {
      const { visit } = req;
      const reader = readerOf(visit);
      await sendPage(req, res, { title: 'Your account', layout }, [
        <h1>Your account</h1>,
        <QuotaPanel {...(await balance(quota, reader, visit.now()))} />,
        <TopicsPanel action={visit.href('Favorites')} chosen={await favoritesOf(store, reader).list()} />,
        <SecurityPanel href={visit.href} enrolled={await enrolmentOf(store, reader).exists()} />,
      ]);
    },
  });
}

/** Adds the topic in the field `add`, or removes the one in `remove`. */
export function favoritesEditor(store: Store): NavigationNode {
  return node('Favorites', {
    path: '/account/favorites',
    methods: ['POST'],
    links: ['Account'],
    async show({ visit }, res) {
      const change = visit.input.add === undefined ? 'remove' : 'add';
      const topic = TOPICS.find((known) => known === visit.input[change]);
      if (!topic)
        return res
          .status(422)
          .type('text')
          .send(`Send "add" or "remove" with one of: ${TOPICS.join(', ')}.`);
      await favoritesOf(store, readerOf(visit))[change](topic);
      return res.redirect(303, visit.href('Account'));
    },
  });
}

/** The two ends of two-step verification. Reaching the first at all means that its aspect has enrolled the reader. */
export function twoStepNodes(store: Store): [on: NavigationNode, off: NavigationNode] {
  return [
    node('TwoStep', {
      path: '/account/two-step',
      links: ['Account'],
      show: ({ visit }, res) => res.redirect(303, visit.href('Account')),
    }),
    node('TwoStepOff', {
      path: '/account/two-step/off',
      methods: ['POST'],
      links: ['Account'],
      async show({ visit }, res) {
        await enrolmentOf(store, readerOf(visit)).remove();
        res.redirect(303, visit.href('Account'));
      },
    }),
  ];
}

function QuotaPanel({ allowance, remaining, renewsAt }: Balance): VNode {
  return (
    <section class="panel">
      <h2>Quota</h2>
      <div class="units" aria-hidden="true">
        {Array.from({ length: allowance }, (_, unit) => (
          <i class={unit < remaining ? 'left' : undefined} />
        ))}
      </div>
      <p>
        <strong>{`${remaining} of ${allowance} left this month.`}</strong>{' '}
        {renewsAt && `It renews on ${DATE.format(renewsAt)}.`}
      </p>
    </section>
  );
}

function TopicsPanel({ action, chosen }: { action: string; chosen: string[] }): VNode {
  return (
    <section class="panel">
      <h2>Favourite topics</h2>
      <p>Books and papers on these topics get a star.</p>
      <form class="tags" method="post" action={action}>
        {TOPICS.map((topic) => {
          const on = chosen.includes(topic);
          return (
            <button
              type="submit"
              name={on ? 'remove' : 'add'}
              value={topic}
              class={on ? undefined : 'quiet'}
              aria-pressed={on}
            >
              <span aria-hidden="true">{on ? '★' : '☆'}</span> {topic}
            </button>
          );
        })}
      </form>
    </section>
  );
}

function SecurityPanel({ href, enrolled }: { href: PageVisit['href']; enrolled: boolean }): VNode {
  return (
    <section class="panel">
      <h2>Security</h2>
      <p>
        Two-step verification is <strong>{enrolled ? 'on' : 'off'}</strong>. While it is on, changing your
        password takes a code from your authenticator app.
      </p>
      <form class="actions" method="post" action={href('TwoStepOff')}>
        <a class="button quiet" href={href('Password')}>
          Change password
        </a>
        {enrolled ? (
          <button type="submit" class="quiet">
            Turn off two-step verification
          </button>
        ) : (
          <a class="button quiet" href={href('TwoStep')}>
            Turn on two-step verification
          </a>
        )}
      </form>
    </section>
  );
}
