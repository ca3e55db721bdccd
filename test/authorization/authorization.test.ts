// One test file for all of them, because Jest loads Nest and TypeORM again for each.
import './decorators.suite.js';
import './service.suite.js';
import './scopes.suite.js';
