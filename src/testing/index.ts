export { TestAuth, type TestCaller } from './test-auth.js';
