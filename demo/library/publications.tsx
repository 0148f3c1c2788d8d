import { type NavigationNode, node, type Show } from 'gateweave';
import type { Balance } from 'gateweave/aspects';
import { noticePage, sendPage } from 'gateweave/nodes';
import { CATALOGUE, type Item, type Kind } from './catalogue.js';
import { layout } from './layout.js';

const read: Show<Item> = async (req, res) => {
  const { notes, href } = req.visit;
  const { kind, id, title, year, topics, text, proceedings } = await req.visit.resource();
  const quota = notes.Limit as Balance | undefined;
  await sendPage(
    req,
    res,
    { title, layout },
    <article>
      <p class="hint">
        <a href={href(`${kind}s`)}>{kind}s</a> · {proceedings ?? year}
      </p>
      <h1>{title}</h1>
      <ul class="tags">
        {notes.Favorite === true && <li class="tag star">★ Favourite</li>}
        {topics.map((topic) => (
          <li class="tag">{topic}</li>
        ))}
      </ul>
      <div class="panel">
        <p class="reading">{text}</p>
        <div class="actions">
          <a class="button" href={href(`${kind}Download`, { id })}>
            Download
          </a>
          {quota && <span class="hint">{`${quota.remaining} of ${quota.allowance} left this month`}</span>}
        </div>
      </div>
    </article>,
  );
};

const download: Show<Item> = async (req, res) => {
  const { kind, id, title, year, text } = await req.visit.resource();
  const file = Buffer.from(`${title} (${year})\n\n${text}\n`);
  const ranges = req.range(file.length, { combine: true });
  if (ranges === -1) return res.status(416).set('Content-Range', `bytes */${file.length}`).end();
  res.attachment(`${kind.toLowerCase()}-${id}.txt`).set('Accept-Ranges', 'bytes');
  const [part, ...more] = Array.isArray(ranges) && ranges.type === 'bytes' ? ranges : [];
  if (!part || more.length > 0) return res.send(file);
  res.status(206).set('Content-Range', `bytes ${part.start}-${part.end}/${file.length}`);
  return res.send(file.subarray(part.start, part.end + 1));
};

const conditions = noticePage('Conditions', {
  layout,
  labels: { accept: 'I agree', decline: 'No, thank you' },
});

function publication(kind: Kind, name: string, suffix: string, show: Show<Item>): NavigationNode {
  const common = {
    path: `/${kind.toLowerCase()}s/:id${suffix}`,
    links: suffix ? [] : [`${kind}s`, `${kind}Download`],
    load: ({ params }: { params: { id?: string | undefined } }) =>
      CATALOGUE[kind].find(({ id }) => id === params.id),
    show,
  };
  if (kind !== 'Book') return node(name, common);
  // A rule that only books have, so it is in the node's own machine and not in an aspect.
  return node(name, {
    ...common,
    machine: {
      initial: 'VerifyLicence',
      states: {
        VerifyLicence: { on: { open: 'Showing', restricted: 'AskConditions' } },
        AskConditions: {
          on: { accept: 'Showing', decline: 'Declined' },
          meta: { title: 'For personal study only' },
        },
        Declined: { type: 'final', meta: { title: 'Conditions declined' } },
        Showing: {},
      },
    },
    checks: {
      async VerifyLicence({ resource, explain }) {
        const { restricted, title } = await resource();
        if (!restricted) return 'open';
        explain({
          detail: `“${title}” may not be copied or passed on. Your quota is spent only if you agree.`,
        });
        return 'restricted';
      },
    },
    pages: { AskConditions: conditions, Declined: conditions },
  });
}

/** The page and the download of one kind of publication. They need the same protection, so they travel together. */
export function publications(kind: Kind): NavigationNode[] {
  return [publication(kind, kind, '', read), publication(kind, `${kind}Download`, '/download', download)];
}
