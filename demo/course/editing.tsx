import { randomUUID } from 'node:crypto';
import { type NavigationNode, node } from 'gateweave';
import { actAs } from 'gateweave/integrity';
import { VersionConflict } from 'gateweave/store';
import { textOf } from '../support/demo.js';
import { serveForm } from './form.js';
import { type Campus, HEADER_LINKS } from './layout.js';
import type { Text } from './texts.js';

/** What the nodes with a form share. */
export const FORM = { methods: ['GET', 'POST'], links: [...HEADER_LINKS, 'Page'] };

/** Changes the base document. */
export function edit({ texts, layout }: Campus): NavigationNode {
  return node('Edit', {
    ...FORM,
    path: '/pages/:id/edit',
    async show(req, res) {
      const id = req.visit.params.id as string;
      await serveForm(req, res, {
        layout,
        heading: 'Edit',
        intro: 'Everybody who can retrieve this will see your change.',
        text: (await texts.read([id])).get(id),
        back: req.visit.href('Page', { id }),
        save: (text) => texts.write(id, text),
      });
    },
  });
}

/** Adds a content to a page. The visitor becomes its author. */
export function addContent({ store, texts, layout }: Campus): NavigationNode {
  return node('AddContent', {
    ...FORM,
    path: '/pages/:id/add',
    show(req, res) {
      const within = req.visit.params.id as string;
      return serveForm(req, res, {
        layout,
        heading: 'Add a content',
        text: undefined,
        back: req.visit.href('Page', { id: within }),
        async save(text) {
          // A name that is taken would tell of an object that may be denied, so the visitor does not choose it.
          const id = `content-${randomUUID().slice(0, 13)}`;
          await store.integrity.change(req.visit, (draft) => draft.create(id, { within, kind: 'content' }));
          await texts.write(id, text);
        },
      });
    },
  });
}

/** Keeps a private version: the visitor's own or, if the path has one, a group's. */
export function personalise(
  { store: { views }, texts, layout }: Campus,
  name: string,
  path: string,
): NavigationNode {
  return node(name, {
    ...FORM,
    path,
    load: async (visit) =>
      (await views.spaces(visit, visit.params.id as string)).find(
        ({ group }) => group === visit.params.group,
      ),
    async show(req, res) {
      const { visit } = req;
      const key = await visit.resource();
      const { object: id, group } = key;
      const back = visit.href('Page', { id });
      if (visit.method === 'POST' && visit.input.discard) {
        await views.discard(visit, key);
        return res.redirect(303, back);
      }
      const version = (await views.list<Text>(visit, [id])).find((one) => one.group === group);
      await serveForm(req, res, {
        layout,
        back,
        heading: group ? `The version of ${group}` : 'Your version',
        intro: `Only ${group ? 'its members' : 'you'} will see it. The base document stays as it is.`,
        text: version?.value ?? (await texts.read([id])).get(id),
        more: [
          <input type="hidden" name="revision" value={version?.revision ?? 0} />,
          version && (
            <button type="submit" class="quiet" name="discard" value="yes" formnovalidate>
              Discard
            </button>
          ),
        ],
        save: (value) =>
          views
            .save(visit, { ...key, value, basedOn: Math.trunc(Number(visit.input.revision)) % 2 ** 31 || 0 })
            .catch((error) => {
              if (!(error instanceof VersionConflict)) throw error;
              return 'This version was changed while you wrote. Save again to replace it with your text.';
            }),
      });
    },
  });
}

/** A user's properties, which that user and the security manager may edit. */
export function profile({ profiles, layout }: Campus): NavigationNode {
  return node('Profile', {
    ...FORM,
    links: HEADER_LINKS,
    path: '/users/:user',
    load: async ({ params: { user = '' } }) => (await profiles.read([user])).get(user),
    async show(req, res) {
      const user = req.visit.params.user as string;
      await serveForm(req, res, {
        layout,
        heading: `The profile of ${user}`,
        labels: ['Name', 'Address'],
        text: await req.visit.resource(),
        back: req.visit.home,
        save: (text) => profiles.write(user, text),
      });
    },
  });
}

/** Takes the header's choice of a group. */
export const actAsGroup = node('ActAs', {
  path: '/act-as',
  methods: ['POST'],
  links: ['Home'],
  async show({ visit }, res) {
    await actAs(visit, textOf(visit.input.group).slice(0, 200) || undefined);
    res.redirect(303, visit.home);
  },
});
