import { defineConfig } from 'vite';

export default defineConfig({
  // The server replaces `./assets` with the address at which it serves them.
  base: './',
  build: {
    outDir: '../dist/console',
    emptyOutDir: true,
    // The Content-Security-Policy allows no `data:` address.
    assetsInlineLimit: 0,
    modulePreload: false,
    license: { fileName: 'licenses.md' },
    rolldownOptions: { checks: { moduleLevelDirective: false } },
  },
});
