import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import reactHooks from 'eslint-plugin-react-hooks';
import tseslint from 'typescript-eslint';

/** The module's folders, lowest first. Each may import only from those before it. */
const LAYERS = [
  'common',
  'http',
  'authorization',
  'routes',
  'options',
  'database',
  'sync',
  'audit',
  'permissions',
  'policy-files',
  'tokens',
  'authentication',
  'users',
  'sessions',
  'explain',
  'console',
  'openapi',
  'hosting',
  'testing',
];

function forbid(files, ...patterns) {
  return { files, rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

const importRules = [
  ...LAYERS.map((layer, index) =>
    forbid([`src/${layer}/**`], {
      regex: `^(\\.\\./)+((${[...LAYERS.slice(index + 1), 'server', 'sample'].join('|')})/|index\\.js|auth\\.module)`,
      message: `${layer}/ may import only from the folders below it. See docs/architecture.md.`,
    }),
  ),
  forbid(['src/*.ts'], {
    regex: '^\\./(server|sample|testing)/',
    message: 'Importing the module must not load the backend.',
  }),
  forbid(['src/server/**', 'src/sample/**'], {
    regex: `^(\\.\\./)+((${LAYERS.join('|')})/|auth\\.module)`,
    message: 'The backend and the sample use the module through index.js, as any host does.',
  }),
];

export default defineConfig(
  { ignores: ['**/dist', 'coverage', '.data'] },
  js.configs.recommended,
  {
    files: ['**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      eqeqeq: 'error',
    },
  },
  {
    files: ['src/**', 'migrations/**', 'console/src/**'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  {
    files: ['console/src/**'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  {
    // Tests read untyped JSON. The rules on promises stay, since a missed await asserts nothing.
    files: ['test/**'],
    rules: Object.fromEntries(
      ['explicit-any', 'unsafe-argument', 'unsafe-assignment', 'unsafe-call']
        .concat('unsafe-member-access', 'unsafe-return')
        .map((rule) => [`@typescript-eslint/no-${rule}`, 'off']),
    ),
  },
  {
    files: ['**/*.{js,mjs,cjs}'],
    languageOptions: {
      globals: Object.fromEntries(
        Object.getOwnPropertyNames(globalThis).map((name) => [name, false]),
      ),
    },
  },
  importRules,
);
