import express from 'express';
import { node, weave } from 'gateweave';
import { guard } from 'gateweave/express';

const page = node('Page', { public: true });
const check = guard(weave({ home: page, nodes: [page] }), page);

// A guard leaves the types of a route's parameters as Express infers them.
express().get('/a/:id', check, (req, res) => res.send(req.params.id.toUpperCase()));
express().use('/a', check);
