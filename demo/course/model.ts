import type { IntegrityDocument } from 'gateweave/integrity';
import type { PolicyDocument } from 'gateweave/policy';

/** The accounts of the university. */
export const USERS = [
  'manager',
  'office1',
  'teacher1',
  'teacher2',
  'assistant1',
  'student1',
  'student2',
  'student3',
];

/** The roles say only who the security manager is. */
export const POLICY: PolicyDocument = {
  roles: {
    SecurityManager: {
      description: 'Sets categories, clearances and groups.',
      permissions: [{ action: 'manage', resource: 'Gateweave' }],
    },
  },
  assignments: [{ user: 'manager', role: 'SecurityManager' }],
};

/** The integrity model with which the university starts. */
export const MODEL: IntegrityDocument = {
  groups: {
    'programming-teachers': ['teacher1', 'assistant1'],
    'literature-teachers': ['teacher2', 'assistant1'],
    students: ['enrolled', 'not-enrolled'],
    enrolled: ['student1', 'student2'],
    'not-enrolled': ['student3'],
    'study-group': ['student1', 'student2'],
  },
  objects: {
    university: { kind: 'page', parts: ['name', 'welcome', 'courses'] },
    name: { kind: 'content', category: 'browsing' },
    welcome: { kind: 'content' },
    courses: { kind: 'page', generalises: ['programming', 'literature'] },
    programming: { kind: 'page', parts: ['loops', 'solutions', 'exam-rules', 'marks'] },
    loops: { kind: 'content', author: 'teacher1' },
    solutions: { kind: 'content', author: 'teacher1', denied: ['students'] },
    marks: { kind: 'page', author: 'teacher1', denied: ['not-enrolled'], parts: ['first-test'] },
    'first-test': { kind: 'content', author: 'teacher1' },
    literature: { kind: 'page', parts: ['sonnets', 'exam-rules'] },
    sonnets: { kind: 'content', author: 'teacher2' },
    'exam-rules': { kind: 'content', author: 'office1' },
  },
  clearances: [
    { subject: 'office1', object: 'university', category: 'editing' },
    { subject: 'programming-teachers', object: 'programming', category: 'editing' },
    { subject: 'programming-teachers', object: 'literature', category: 'browsing' },
    { subject: 'literature-teachers', object: 'literature', category: 'editing' },
    { subject: 'literature-teachers', object: 'programming', category: 'browsing' },
    { subject: 'study-group', object: 'programming', category: 'personalising' },
    { subject: 'student1', object: 'courses', category: 'personalising' },
    { subject: 'student2', object: 'courses', category: 'browsing' },
  ],
};
