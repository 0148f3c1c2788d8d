import { openDemo } from '../support/demo.js';
import { openProjects } from './projects.js';

export { claims } from './claims.js';

/** The project manager on its database. */
export const demo = await openDemo('projects', openProjects);

/** The project manager. Loading it opens no port. */
export default demo.site;
