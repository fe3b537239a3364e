import "./package.js";
import "./runtimes.js";
import "./test_runners.js";
import "./chromium.js";
import "./firefox.js";
import "./workerd.js";
import "./next.js";
import "./frameworks.js";
