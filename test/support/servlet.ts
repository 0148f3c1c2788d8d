import { node, weave } from 'gateweave';
import { accessControl, roles } from 'gateweave/aspects';
import { createPolicy } from 'gateweave/policy';
import { writeWebXml } from '../../src/formats/servlet/web-xml.js';
import { wovenSiteOf } from '../../src/site.js';

/** Three roles, of which one inherits another, and a user for each who has its name. */
export const STAFF = {
  roles: { reader: {}, writer: { inherits: ['reader'] }, 'R&D <lab>': {} },
  assignments: ['reader', 'writer', 'R&D <lab>'].map((role) => ({ user: role, role })),
};

/** A site from rows of path, methods and who may visit: `everybody`, `loggedOn` or a role. */
export function siteFrom(rows) {
  const nodes = rows.map(([path, methods, who], at) =>
    node(`N${at}`, { path, methods, public: who === 'everybody', show: (_req, res) => res.end() }),
  );
  const contains = rows.flatMap(([, , role], at) =>
    role === 'everybody'
      ? []
      : role === 'loggedOn'
        ? nodes[at]
        : roles({ name: `R${at}`, role, contains: [nodes[at]] }),
  );
  const aspects = contains.length > 0 ? [accessControl({ handOff: '/login', contains })] : [];
  return weave({ home: nodes[0], nodes, aspects, policy: createPolicy(STAFF) });
}

/** The descriptor of a site, and its notes. */
export const descriptorOf = (site, document, ...leaveOut) =>
  writeWebXml(wovenSiteOf(site), createPolicy(document), {
    leaveOut,
    loginPage: '/login.html',
    errorPage: '/login-error.html',
  });
