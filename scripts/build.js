import { build } from './compile.js';
import { ensureInstalled } from './install.js';

ensureInstalled();
build();
