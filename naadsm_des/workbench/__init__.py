"""The workbench in the browser. docs/guides/workbench.md describes it, and page/ holds what the browser runs."""
