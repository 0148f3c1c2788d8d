// The site of which release 1664e88 wrote released-matrix-1.json. released-matrix-2.json is the same site in version 2.
import { node, weave } from 'gateweave';
import { confirm, roles } from 'gateweave/aspects';
import { createPolicy } from 'gateweave/policy';

const own = { field: 'owner', op: 'eq', from: 'subject.id' };
const policy = createPolicy({
  roles: {
    member: { permissions: [{ action: 'edit', resource: 'Note', where: [own] }] },
    boss: { permissions: [{ action: 'edit', resource: 'Note' }] },
  },
  separations: [{ kind: 'static', roles: ['member', 'boss'] }],
});
const home = node('Home', { path: '/', public: true });
const note = node('Note', { path: '/notes/:id', methods: ['GET', 'PUT'], load: () => ({}) });
const sure = confirm({ title: 'Sure?', text: 'Really.', contains: [note] });
const editors = roles({ action: 'edit', resource: 'Note', rows: 'one', contains: [sure] });

export default weave({ home, nodes: [home, note], aspects: [editors], policy });
