import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-shadow": "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["bbspline.js", "main.js"], languageOptions: { globals: globals.browser } },
  { files: ["bench.js", "test/*.js"], languageOptions: { globals: globals.nodeBuiltin } },
];
