export { after, Chan, select } from "@lazychan/core";
