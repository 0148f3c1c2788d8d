import { node } from 'gateweave';
import { visitor } from 'gateweave/testing';
import { expect, test } from 'vitest';
import { gate, question, siteOf } from './support/sites.js';

const book = node('Book', {});
const opensAt = ({ now, params }) => (params.fail ? JSON.parse('{') : now() >= 1000 ? 'pass' : 'fail');
const site = siteOf([book], [question('Terms', [gate('Hours', [book], opensAt)])]);

test('a failure prints the trace of every request in the flow', async () => {
  const reader = visitor(site, { now: 0 });
  await reader.visit(book);
  await reader.answer('yes');
  expect(() => reader.assertShown()).toThrow(
    [
      'Expected the node to be shown, but the visit is refused at Hours.Refused.',
      '  visit Book',
      '    Terms.Ask (page)',
      '  answer yes',
      '    Terms.Ask (page) → yes',
      '    Terms.OK (goal)',
      '    Hours.Verify (check) → fail',
      '    Hours.Refused (final)',
    ].join('\n'),
  );
});

test('each assertion fails when it should, and a misspelt name never passes', async () => {
  const reader = visitor(site, { now: new Date(0) });
  expect(() => reader.assertNotPassed('Terms')).toThrow(/Nothing has been visited/);
  await reader.visit(book);
  await expect(reader.answer('yess')).rejects.toThrow(/Did you mean "yes"/);
  reader.moveClock(1000);
  await reader.answer('yes');
  reader.assertPassed('Terms.Ask', 'Hours', 'Book.Showing');
  expect(() => reader.assertPassed('Hours', 'Terms')).toThrow(/pass Terms after Hours/);
  expect(() => reader.assertNotPassed('Hours.Refused', 'Book')).toThrow(/not to pass Book/);
  expect(() => reader.assertNotPassed('Hours.Refuse')).toThrow(/Did you mean "Hours.Refused"/);
  expect(() => reader.assertAt('Terms.Ask')).toThrow(/is shown at Book.Showing/);
  await expect(reader.answer('yes')).rejects.toThrow(/No page waits/);
});

test('an error comes with the way to it', async () => {
  const reader = visitor(site);
  await reader.visit(book, { params: { fail: 'yes' } });
  await expect(reader.answer('yes')).rejects.toMatchObject({
    message: expect.stringMatching(/Terms.OK/),
    cause: expect.any(SyntaxError),
  });
});
