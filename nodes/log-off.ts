import { type NavigationNode, node } from 'gateweave';

/** Ends the session on POST, and goes to the home page. */
export function logOff(name: string, { path }: { readonly path: string }): NavigationNode {
  return node(name, {
    path,
    methods: ['POST'],
    public: true,
    async show({ visit }, res) {
      await visit.endSession();
      res.redirect(303, visit.home);
    },
  });
}
