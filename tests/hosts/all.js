import "./package.js";
import "./runtimes.js";
import "./test_runners.js";
import "./chromium.js";
import "./workerd.js";
