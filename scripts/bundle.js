// Makes the package's two entries from what the compiler wrote to dist/src.
//
// dist/esm is what Node loads, for `import` and `require` alike, so a process has one copy of the
// module. It is a bundle because Node takes longer to find 200 files than to run them.
// dist/cjs is for a loader that cannot `require` an ES module, as Jest cannot.
import * as fs from 'node:fs';
import { basename, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';
import { root } from './run.js';

const dist = join(root, 'dist');
const manifest = JSON.parse(fs.readFileSync(join(root, 'package.json'), 'utf8'));
const INSTALLED = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });

/** ES modules only, at least in the version that npm may pick. dist/cjs has its own copy of these. */
const ESM_ONLY = ['jose', '@nestjs/jwt', '@nestjs/passport'];

/** Both bundles have the parts of it that are used, which spares a start 90 files, most of them locales. */
const SHAKEN = ['zod'];

/** Exports one function, and builds large tables as it loads. The bundles have it, and load it at the first call. */
const DEFERRED = 'unhomoglyph';

/**
 * V8 needs several times a file's size to parse it, and the process keeps that memory. So the bundle
 * is in parts. Each takes what it imports unless an earlier one has, which rules out a cycle.
 */
const PARTS = [
  ...[
    'node_modules/zod',
    `node_modules/${DEFERRED}`,
    'src/options',
    'src/storage',
    'src/access/roles',
    'src/access',
  ],
  ...['tokens', 'users', 'logins', 'password-links', 'api-keys'].map(
    (name) => `src/identity/${name}`,
  ),
  ...['src/identity', 'src/hosting'],
];
const groups = PARTS.map((folder, at) => ({
  name: basename(folder),
  test: (id) => id.replaceAll(sep, '/').includes(`/${folder}/`),
  tags: ['$initial'],
  priority: PARTS.length - at,
}));

const packageOf = (name) => /^(@[^/]+\/)?[^/]+/.exec(name)?.[0];

/** Keeps `import.meta.url` that of the unbundled file, from which other files are found. */
function originalUrl(ownPath) {
  return {
    name: 'original-url',
    transform(code, id) {
      if (!id.startsWith(dist) || !code.includes('import.meta.url')) return undefined;
      const path = JSON.stringify(`../../${relative(dist, id).replaceAll(sep, '/')}`);
      const imports = `import * as __url from 'node:url'; import * as __path from 'node:path';`;
      const url = `__url.pathToFileURL(__path.join(${ownPath}, ${path})).href`;
      return imports + code.replaceAll('import.meta.url', url);
    },
  };
}

const deferred = {
  name: 'deferred',
  resolveId: (name) => (name === DEFERRED ? `\0${DEFERRED}` : undefined),
  load(id) {
    if (id !== `\0${DEFERRED}`) return undefined;
    const file = JSON.stringify(fileURLToPath(import.meta.resolve(DEFERRED)));
    return `export default (...args) => require(${file})(...args);`;
  },
};

/** V8 keeps a file's text in memory, at two bytes a character if a single one is not Latin-1. */
const asciiOnly = {
  name: 'ascii-only',
  generateBundle(_, chunks) {
    const escape = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const chunk of Object.values(chunks))
      chunk.code = chunk.code.replace(/[\u0080-\uffff]/g, escape);
  },
};

async function bundle(format, inlined, ownPath) {
  const external = INSTALLED.filter((name) => name !== DEFERRED && !inlined.includes(name));
  const result = await build({
    input: { index: join(dist, 'src/index.js'), testing: join(dist, 'src/testing/index.js') },
    platform: 'node',
    external: (name) => external.includes(packageOf(name)),
    plugins: [originalUrl(ownPath), deferred, asciiOnly],
    output: {
      dir: join(dist, format),
      format,
      chunkFileNames: '[name].js',
      codeSplitting: { groups },
      // Nest names providers and operations after their classes.
      keepNames: true,
      comments: { legal: true, annotation: false, jsdoc: false },
      dynamicImportInCjs: false,
    },
  });
  fs.writeFileSync(join(dist, format, 'LICENSES.txt'), licencesOf(result).join('\n'));
}

function licencesOf({ output }) {
  const files = output.flatMap(({ moduleIds = [] }) => moduleIds);
  const folders = files.flatMap(
    (id) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? [],
  );
  return [...new Set(folders)].sort().map((folder) => {
    const { name, license } = JSON.parse(fs.readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = fs.readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    return `# ${name}\n\n${file ? fs.readFileSync(join(folder, file), 'utf8') : license}\n`;
  });
}

await bundle('esm', SHAKEN, '__url.fileURLToPath(import.meta.url)');
await bundle('cjs', [...SHAKEN, ...ESM_ONLY], '__filename');
fs.writeFileSync(join(dist, 'cjs/package.json'), '{ "type": "commonjs" }\n');
// TypeScript takes a declaration file's format from the nearest package.json.
fs.cpSync(join(dist, 'src'), join(dist, 'cjs/types/src'), {
  recursive: true,
  filter: (path) => !path.endsWith('.js') && basename(path) !== 'server',
});
