// The packages are linked from the checkout, outside this folder.
export default { turbopack: { root: "/" } };
