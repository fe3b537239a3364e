// The part of a program that loads the package with `require`.

exports.core = require("@lazychan/core");
exports.timer = require("@lazychan/core/timer");
