// One test file for all of them, because Jest loads Nest and TypeORM again for each.
import './permissions.suite.js';
import './edits.suite.js';
import './delegation.suite.js';
import './explain.suite.js';
import './policy.suite.js';
import './reset-admin.suite.js';
