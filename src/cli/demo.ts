/** `gateweave demo`. It returns when the demo has stopped. */
export async function serveDemo(name: string): Promise<void> {
  // The demo is an application of its own, which takes its name as the first argument.
  process.argv.splice(2, Number.POSITIVE_INFINITY, name);
  await import(new URL('../../demo/start.js', import.meta.url).href);
}
