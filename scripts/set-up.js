import { ensureBuilt } from './compile.js';
import { ensureInstalled } from './install.js';

ensureInstalled();
ensureBuilt();
