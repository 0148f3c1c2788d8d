import { openDemo } from '../support/demo.js';
import { openCourse } from './course.js';

export { claims } from './claims.js';

/** The university on its database. */
export const demo = await openDemo('course', openCourse);

/** The university. Loading it opens no port. */
export default demo.site;
