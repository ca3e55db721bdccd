// One test file for all of them, which loads Nest and starts the browser once.
import './login.suite.js';
import './matrix.suite.js';
import './screens.suite.js';
import './serving.suite.js';
