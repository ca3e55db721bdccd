import { build } from './compile.js';
import { ensureInstalled, hasCompiler } from './install.js';

if (!hasCompiler()) ensureInstalled();
build();
