import { type Site, weave } from 'gateweave';
import { accessControl, confirm, favorite, limit, logOn, stepUp } from 'gateweave/aspects';
import { logOff, logOnPage, passwordChange, registration } from 'gateweave/nodes';
import type { Store } from 'gateweave/store';
import { type Demo, seedAccounts } from '../support/demo.js';
import { accountPage, favoritesEditor, favoritesOf, twoStepNodes } from './account.js';
import { browsing, home } from './browsing.js';
import type { Item } from './catalogue.js';
import { layout } from './layout.js';
import { publications } from './publications.js';

/** The online library: which aspect contains what. */
function weaveLibrary(store: Store): Site {
  const [journals, books, papers] = [publications('Journal'), publications('Book'), publications('Paper')];
  const quota = { store, allowance: 3 };
  const account = [accountPage(store, quota), favoritesEditor(store)];
  const [twoStep, twoStepOff] = twoStepNodes(store);
  const form = { store, layout, logOn, next: 'Account' };
  const password = passwordChange('Password', { ...form, path: '/account/password' });
  const codes = { store, layout, issuer: 'Online Library' };

  const access = accessControl({
    store,
    layout,
    pages: {
      LogOn: logOnPage('LogOnPage', {
        layout,
        registration: 'Register',
        intro: 'Try the password library-demo, as reader1 or reader2.',
      }),
    },
    contains: [
      limit({
        ...quota,
        layout,
        period: 'month',
        // A publication's page and its download are one item.
        item: async ({ resource }) => {
          const { kind, id } = (await resource()) as Item;
          return `${kind} ${id}`;
        },
        contains: [...journals, ...books],
      }),
      favorite({ favoritesOf: ({ id }) => favoritesOf(store, id).list(), contains: [...books, ...papers] }),
      stepUp({ ...codes, optional: true, contains: [password, twoStepOff] }),
      stepUp({ ...codes, name: 'Enrolment', contains: [twoStep] }),
      confirm({
        layout,
        title: 'Turn off two-step verification?',
        text: 'Your authenticator app and your recovery codes will stop working here.',
        labels: { accept: 'Turn it off', decline: 'Keep it' },
        contains: [twoStepOff],
      }),
      ...account,
    ],
  });

  const entrances = [
    registration('Register', { ...form, path: '/register' }),
    logOff('LogOff', { path: '/logoff' }),
  ];
  return weave({
    home,
    nodes: [
      ...browsing,
      ...entrances,
      ...journals,
      ...books,
      ...papers,
      ...account,
      password,
      twoStep,
      twoStepOff,
    ],
    aspects: [access],
  });
}

/** Makes the demo's two readers, unless they exist, and weaves the library. */
export async function openLibrary(store: Store): Promise<Demo> {
  for (const reader of await seedAccounts(store, ['reader1', 'reader2'], 'library-demo'))
    await favoritesOf(store, reader).add(reader === 'reader1' ? 'Statecharts' : 'Security');
  const hint = 'Log on as reader1 or reader2, with the password library-demo.';
  return { site: weaveLibrary(store), store, users: store.accounts, layout, hint };
}
