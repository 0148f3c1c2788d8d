import { aspect, node, weave } from 'gateweave';

export const home = node('Home', { path: '/', public: true, show: (_req, res) => res.send('home') });

export const siteOf = (nodes, aspects = [], limits = {}) =>
  weave({ home, nodes: [home, ...nodes], aspects, ...limits });

const escapeHtml = (text) => String(text).replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** A bare page that prints its name, what it is told and its form. */
export const page = (name) =>
  node(name, {
    show(req, res) {
      const { form, problem } = req.visit;
      const hidden = Object.entries(form?.hidden ?? {}).map(
        ([key, value]) => `<input type="hidden" name="${key}" value="${value}">`,
      );
      const buttons = (form?.events ?? []).map(
        (event) => `<button name="event" value="${event}">${event}</button>`,
      );
      const html = form
        ? `<form method="post" action="${escapeHtml(form.action)}">${hidden.join('')}${buttons.join('')}</form>`
        : '';
      res.send(`<h1>${name}</h1><p>${escapeHtml(problem?.detail ?? '')}</p>${html}`);
    },
  });

/** An aspect of one check, which answers `pass` or `fail`. */
export const gate = (name, contains, check = () => 'pass', more = {}) =>
  aspect(name, {
    contains,
    machine: {
      initial: 'Verify',
      states: { Verify: { on: { pass: 'OK', fail: 'Refused' } }, Refused: { type: 'final' }, OK: {} },
    },
    checks: { Verify: check },
    ...more,
  });

/** An aspect that always asks, and takes `yes` or `no`. */
export const question = (name, contains) =>
  aspect(name, {
    contains,
    machine: {
      initial: 'Ask',
      states: { Ask: { on: { yes: 'OK', no: 'Declined' } }, Declined: { type: 'final' }, OK: {} },
    },
    pages: { Ask: page(`${name}Page`) },
  });

/** An aspect of one effect, which answers `done` or `failed`. */
export const worker = (name, contains, effect) =>
  aspect(name, {
    contains,
    machine: {
      initial: 'Work',
      states: { Work: { on: { done: 'OK', failed: 'Failed' } }, Failed: { type: 'final' }, OK: {} },
    },
    effects: { Work: effect },
  });

/** An effect that counts its runs, and how many of them still stand. */
export function meter() {
  const charge = ({ onAbort }) => {
    charge.runs += 1;
    charge.balance += 1;
    onAbort(() => {
      charge.balance -= 1;
    });
    return 'done';
  };
  return Object.assign(charge, { runs: 0, balance: 0 });
}
