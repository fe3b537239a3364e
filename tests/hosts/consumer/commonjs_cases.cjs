// A user's tests for Jest with no settings, which loads only CommonJS.

const { after, Chan, select } = require("@lazychan/core");
const { virtualTime } = require("@lazychan/core/testing");

const { expect, test } = globalThis;

test("a select times out in real time", async () => {
  const { key } = await select({ c: new Chan(), timeout: after(1) });
  expect(key).toBe("timeout");
});

test("the report of a stuck test names the user's file and line", async () => {
  const stuck = virtualTime(async () => {
    await new Chan().recv();
  });
  await expect(stuck).rejects.toThrow(/recv on Chan.*\n.*user\.test\.js:15:/);
});
