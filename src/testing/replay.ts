import { type Site, siteOf, wovenSiteOf } from '../site.js';
import { assertCounterexample, type Counterexample } from '../verify/counterexample.js';
import { scripted } from './script.js';
import { type Visitor, visitor } from './visitor.js';

/**
 * Runs a counterexample on the runtime, with each check, effect, guard and promise giving the answer that it has there.
 * Throws unless the run takes the same way. To run the application's own functions, use a visitor's `follow`.
 *
 * @example
 * (await replay(site, finding.counterexample)).assertShown();
 */
export async function replay(site: Site, counterexample: Counterexample | undefined): Promise<Visitor> {
  assertCounterexample(counterexample);
  const scriptedVisitor = visitor(siteOf(scripted(wovenSiteOf(site), counterexample)));
  await scriptedVisitor.follow(counterexample);
  return scriptedVisitor;
}
