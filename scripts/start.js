import process from 'node:process';
import { pathToFileURL } from 'node:url';
import { MAIN } from './compile.js';
import './set-up.js';

if (process.argv.length === 2) process.argv.push('serve');
// In this process, so that signals reach the backend itself.
await import(pathToFileURL(MAIN).href);
