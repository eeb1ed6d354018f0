import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { files: ["play.js"], languageOptions: { globals: globals.browser } },
  { files: ["browser.mjs"], languageOptions: { globals: globals.node } },
];
