import { type Aspect, type Member, weave } from 'gateweave';
import { accessControl, type ClearanceOptions, clearance } from 'gateweave/aspects';
import type { Category } from 'gateweave/integrity';
import { logOff, logOnPage } from 'gateweave/nodes';
import type { Store } from 'gateweave/store';
import { type Demo, seedAccounts } from '../support/demo.js';
import { actAsGroup, addContent, edit, personalise, profile } from './editing.js';
import { type Campus, layoutOn } from './layout.js';
import { MODEL, POLICY, USERS } from './model.js';
import { negativeList } from './negative-list.js';
import { home, page, search } from './reading.js';
import { FIRST_TEXTS, openTexts } from './texts.js';

const PASSWORD = 'course-demo';
const hint = `Log on as teacher1, student1, student2, student3 or manager, with the password ${PASSWORD}.`;

/** The university: its first data, and which aspect contains what. */
export async function openCourse(store: Store): Promise<Demo> {
  await seedAccounts(store, USERS, PASSWORD);
  await store.policy.seed(POLICY);
  await store.integrity.seed(MODEL);
  const layout = layoutOn(store);
  const campus: Campus = {
    store,
    layout,
    texts: await openTexts(store, 'texts', FIRST_TEXTS),
    profiles: await openTexts(
      store,
      'profiles',
      Object.fromEntries(USERS.map((id) => [id, { title: id, body: '' }])),
    ),
  };

  const start = home(campus);
  const browsing = [
    page(campus),
    negativeList(campus),
    personalise(campus, 'GroupVersion', '/pages/:id/versions/:group'),
  ];
  const personalising = [personalise(campus, 'OwnVersion', '/pages/:id/version')];
  const editing = [edit(campus), addContent(campus)];
  const [properties, finding] = [profile(campus), search(campus)];

  const may = (
    name: string,
    operation: Category,
    contains: Member[],
    objects: ClearanceOptions['objects'] = ({ params }) => [params.id],
  ): Aspect => clearance({ name, integrity: store.integrity, operation, objects, layout, contains });
  const access = accessControl({
    store,
    layout,
    pages: { LogOn: logOnPage('LogOnPage', { layout, intro: hint }) },
    contains: [
      may('MayEnter', 'browsing', [start], ['university']),
      may('MayBrowse', 'browsing', browsing),
      may('MayPersonalise', 'personalising', personalising),
      may('MayEdit', 'editing', editing),
      may('MayEditUser', 'editing', [properties], ({ params }) => [{ user: params.user as string }]),
      finding,
      actAsGroup,
    ],
  });
  const site = weave({
    home: start,
    nodes: [
      start,
      ...browsing,
      ...personalising,
      ...editing,
      properties,
      finding,
      actAsGroup,
      logOff('LogOff', { path: '/logoff' }),
    ],
    aspects: [access],
    policy: store.policy,
  });
  return { site, store, users: store.accounts, layout, hint, console: {} };
}
